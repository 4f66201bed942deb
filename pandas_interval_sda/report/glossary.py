"""The reports' terms in plain words."""

_MOMENTS = {
    "“is high”, “is low”": "The column's level is out of line.",
    "“varies widely”, “varies little”": "Its values scatter more than usual, or less.",
    "“for its other columns”": (
        "The value does not go with the other measurements, even if it would be ordinary alone. "
        "The band beside the reason is then what they lead one to expect."
    ),
}
GROUPS = {
    "Flagged": (
        "Far from the rest, in one respect or in several together. That need not be a fault. "
        "A group that is not flagged may still have a fault, if it is small or if many groups share it."
    ),
    "Score": "How unusual a group is, over all its columns. Most ordinary groups score below 2.",
    "Typical": (
        "What about 95 in 100 ordinary groups show. It comes from these data, and not from a specification. "
        "A group of few rows varies more, so its band is wider."
    ),
    **_MOMENTS,
}
ROWS = {
    "Flagged": (
        "Farther from the typical row than the limit, which is a line in the first picture. "
        "A few rows can pass it even when nothing is wrong, so read the list from the top."
    ),
    "d²": "How far a row lies from the typical row, over all its columns.",
    "Typical": "What most rows show. It comes from these data, and not from a specification.",
    **_MOMENTS,
}
CELLS = {
    "Flagged": "Far from what is expected. A few cells are so even when nothing is wrong, so read from the top.",
    "Expected": "What a cell would be, going by the sound cells of its row and by how the columns go together.",
    "Residual": "How far a cell lies from what is expected, in standard deviations. Most are between −2 and 2.",
    **_MOMENTS,
}
MONITOR = {
    "Alert": "A change that the earlier periods did not lead one to expect, and that is large enough to matter.",
    "New, continuing": (
        "An alert is new in its first period, and continuing while the change lasts. After 28 periods, or once "
        "somebody accepts it, the change is normal."
    ),
    "Typical": "A forecast from the periods that the sentence names, with a margin from its own past errors.",
    "“on average”": "The mean of the middle 80% of the values, which a few wild ones cannot move.",
}
CHECKS = {
    "“is constant”": "Every row has the same value, as from a stuck sensor.",
    "“no longer follows”": (
        "Two columns that usually move together within a group do not in this one. "
        "A correlation is 1 or −1 if they move in step, and 0 if they are unrelated."
    ),
    "“few rows”, “many rows”": "The group's size is out of line, as when a load is cut short or made twice.",
    "“is missing”": "The column has gaps in more of the rows than usual.",
    "“is … in 17% of rows”": (
        "A category is more common than usual, or less; or a number piles up on one value, such as 0 or a default."
    ),
    "“looks rounded”": "The values lie on a coarser grid than usual.",
    "“has a high value”, “has a low value”": "A single value lies far beyond the others, as from a typing error.",
}
CALENDAR = {
    "Episode": "Flagged or absent periods that follow each other, and so are likely to be one event.",
    "Absent": "A period that should have rows, going by the others, and has none.",
    "“of a Saturday”, “around that time”": (
        "The band allows for the hour, the day of the week or month, or the trend, where the data show a need."
    ),
    "“looks incomplete”": "The data start or stop inside this period.",
}

"""The cellwise MCD of Raymaekers and Rousseeuw, carried over to intervals."""

"""The rules that turn distances into flags."""

"""What a stage tells the user about a refresh. These become the rows of `audit.notices`."""

Notice = tuple[str, str, str]
"""Its level, which is `warning` or `note`; its topic; and its message."""

"""The lifecycles: events become order states, books and standing trades."""

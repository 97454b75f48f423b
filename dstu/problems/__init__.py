"""The kinds of data that dstu itself knows, and their checks of fit."""

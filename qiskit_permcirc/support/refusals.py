"""How a method or an engine says that it cannot do what is asked."""


class Refusal(ValueError):
    """Why one way of answering does not fit. Another may."""


class MissingArgument(Refusal):
    """A refusal that one more argument would lift, and so the first to be told."""

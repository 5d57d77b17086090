"""Reading a figure."""


def ticks(axis):
    return [label.get_text() for label in axis.get_majorticklabels()]


def legend(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]

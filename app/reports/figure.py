"""A Matplotlib figure that a notebook can show by itself."""

from io import BytesIO

from matplotlib.figure import Figure


class NotebookFigure(Figure):
    """A notebook learns to draw a plain Figure only once pyplot has made one, and we keep out of pyplot's state."""

    def _repr_png_(self) -> bytes:
        image = BytesIO()
        self.savefig(image, format="png")
        return image.getvalue()

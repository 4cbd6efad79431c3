"""What a pool process runs to draw a demonstration test."""

from relcast.schemas.demonstration import Demonstration, PictureFormat


def make_demonstration_picture(answer: Demonstration, picture_format: PictureFormat) -> bytes:
    # matplotlib is slow to load, and only a process that draws this chart should pay for it.
    from relcast.web.demonstration_chart import draw_demonstration

    return draw_demonstration(answer, picture_format)

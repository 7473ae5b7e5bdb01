"""What the lectures need, so that each runs alone in any folder."""

from ratiolab.course.files import copy, data, use_style
from ratiolab.course.marking import check

__all__ = ["check", "copy", "data", "use_style"]

"""Where things go on a map: the frame, the projection, insets, outlines and labels."""

from ._backdrop import Backdrop, backdrop_of
from ._context import ContextLayer, context_layers, labelled_context, named_by_context
from ._marks import Marks, inset_labels, marks_of, scale_bar
from ._paths import AREA, LINE, POINT, Paths, sides
from ._room import Label
from ._scene import Scene, scene_of

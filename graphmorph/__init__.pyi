# The public interface. `__init__.py` reads this file, and loads each name on first use.

from . import image as image
from . import io as io
from . import learn as learn
from . import objects as objects
from . import plot as plot
from . import points as points
from . import terrain as terrain
from .elements._element import Element as Element
from .elements.flat._ball import Ball as Ball
from .elements.flat._footprint import Footprint as Footprint
from .elements.flow._flow import Flow as Flow
from .elements.oriented._coherence import Coherence as Coherence
from .elements.oriented._tangent import Tangent as Tangent
from .elements.viscous._mercury import Mercury as Mercury
from .elements.viscous._oil import Oil as Oil
from .graphs._graph import Graph as Graph
from .graphs._graph import RegionGraph as RegionGraph
from .graphs.builders._images import grid_graph as grid_graph
from .graphs.builders._images import patch_graph as patch_graph
from .graphs.builders._plan import GraphPlan as GraphPlan
from .graphs.builders._points import knn_graph as knn_graph
from .graphs.builders._points import mesh_graph as mesh_graph
from .graphs.builders._points import radius_graph as radius_graph
from .graphs.builders._regions import region_graph as region_graph
from .graphs.builders._surfaces import surface_graph as surface_graph
from .operators._structure_tensor import structure_tensor as structure_tensor
from .operators.colour._vector_order import VectorOrder as VectorOrder
from .operators.connected._area import area_asf as area_asf
from .operators.connected._area import area_closing as area_closing
from .operators.connected._area import area_opening as area_opening
from .operators.connected._extrema import h_maxima as h_maxima
from .operators.connected._extrema import h_minima as h_minima
from .operators.connected._extrema import regional_maxima as regional_maxima
from .operators.connected._extrema import regional_minima as regional_minima
from .operators.connected._holes import fill_holes as fill_holes
from .operators.connected._label import label as label
from .operators.connected._reconstruction import leveling as leveling
from .operators.connected._reconstruction import reconstruct as reconstruct
from .operators.connected._tree import ComponentTree as ComponentTree
from .operators.connected._tree import component_tree as component_tree
from .operators.connected._volume import volume_closing as volume_closing
from .operators.connected._volume import volume_opening as volume_opening
from .operators.interpolation._interpolate import interpolate as interpolate
from .operators.ranks._median import median as median
from .operators.ranks._threshold import threshold as threshold
from .operators.smoothing._smooth import smooth as smooth
from .operators.verbs._asf import asf as asf
from .operators.verbs._basic import closing as closing
from .operators.verbs._basic import dilate as dilate
from .operators.verbs._basic import erode as erode
from .operators.verbs._basic import opening as opening
from .operators.verbs._by_reconstruction import (
    closing_by_reconstruction as closing_by_reconstruction,
)
from .operators.verbs._by_reconstruction import (
    opening_by_reconstruction as opening_by_reconstruction,
)
from .operators.verbs._derived import black_tophat as black_tophat
from .operators.verbs._derived import gradient as gradient
from .operators.verbs._derived import occo as occo
from .operators.verbs._derived import toggle_contrast as toggle_contrast
from .operators.verbs._derived import white_tophat as white_tophat
from .operators.verbs._scale_space import granulometry as granulometry
from .operators.verbs._scale_space import scale_space as scale_space
from .operators.verbs._semiflat import semiflat as semiflat
from .operators.verbs._viscous import viscous as viscous
from .runtime._threads import set_threads as set_threads
from .segmentation._boundaries import boundaries as boundaries
from .segmentation._hierarchy import Hierarchy as Hierarchy
from .segmentation._hierarchy import hierarchy as hierarchy
from .segmentation._watershed import watershed as watershed
from .segmentation.fronts._distance import distance as distance
from .segmentation.fronts._eikonal import eikonal as eikonal
from .segmentation.fronts._spread import spread as spread
from .segmentation.fronts._voronoi import voronoi as voronoi
from .segmentation.lines._perceptual_graph import perceptual_graph as perceptual_graph
from .segmentation.lines._pruning import prune as prune
from .segmentation.lines._thinning import crest_lines as crest_lines
from .segmentation.lines._thinning import thin as thin

__version__: str

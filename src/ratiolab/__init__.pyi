from .datasets.instances import load as load
from .datasets.networks import read_arguments as read_arguments
from .datasets.networks import read_network as read_network
from .datasets.tables import read_matrix as read_matrix
from .datasets.tables import read_pairs as read_pairs
from .datasets.tables import read_values as read_values
from .errors import InfeasibleError as InfeasibleError
from .errors import InputError as InputError
from .errors import InvalidSolutionError as InvalidSolutionError
from .errors import NotApplicableError as NotApplicableError
from .errors import RatiolabError as RatiolabError
from .errors import SolverError as SolverError
from .harness.comparing import Comparison as Comparison
from .harness.comparing import compare as compare
from .harness.listing import generate as generate
from .harness.listing import methods as methods
from .harness.result import Result as Result
from .harness.solving import solve as solve
from .problems.centers import BalancedCenters as BalancedCenters
from .problems.centers import CenterAssignment as CenterAssignment
from .problems.centers import WeightedCenters as WeightedCenters
from .problems.network import Network as Network
from .report.plots import plot as plot
from .report.saving import save as save

__version__: str

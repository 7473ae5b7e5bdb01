from .datasets.networks import read_network as read_network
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
from .problems.replicas import FacilityLocation as FacilityLocation
from .problems.replicas import ReplicaPlacement as ReplicaPlacement
from .problems.replicas import RoundTrip as RoundTrip
from .problems.replicas import ServerMix as ServerMix
from .report.plots import plot as plot

__version__: str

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
from .harness.norms import ratio_by_p as ratio_by_p
from .harness.result import Result as Result
from .harness.solving import solve as solve
from .problems.balancing import Orientation as Orientation
from .problems.balancing import SemiMatching as SemiMatching
from .problems.centers import BalancedCenters as BalancedCenters
from .problems.centers import CenterAssignment as CenterAssignment
from .problems.centers import WeightedCenters as WeightedCenters
from .problems.delay import MaxDelay as MaxDelay
from .problems.delay import MeanDelay as MeanDelay
from .problems.network import Network as Network
from .report.norms import plot_ratio_by_p as plot_ratio_by_p
from .report.plots import plot as plot
from .solvers.balancing.online import OnlineBalancer as OnlineBalancer

__version__: str

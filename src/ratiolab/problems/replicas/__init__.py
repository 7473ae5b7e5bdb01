"""Replica placement under a delay bound, and its three subproblems."""

from ratiolab.problems.replicas.facility import FacilityLocation, FacilitySolution, SitingProblem
from ratiolab.problems.replicas.graph import DelayGraph
from ratiolab.problems.replicas.placement import ReplicaPlacement, ReplicaSolution
from ratiolab.problems.replicas.round_trip import RoundTrip
from ratiolab.problems.replicas.routing import Route, Routing
from ratiolab.problems.replicas.server_mix import MixSolution, ServerMix
from ratiolab.problems.replicas.server_types import ServerTypes

__all__ = [
    "DelayGraph",
    "FacilityLocation",
    "FacilitySolution",
    "MixSolution",
    "ReplicaPlacement",
    "ReplicaSolution",
    "RoundTrip",
    "Route",
    "Routing",
    "ServerMix",
    "ServerTypes",
    "SitingProblem",
]

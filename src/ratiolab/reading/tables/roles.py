"""The columns that show what kind of table it is."""

from dataclasses import replace

from ratiolab.reading.tables.headers import Column

# As ArcGIS, QGIS and its QNEAT3 write them, and as people do. r5py's are synonyms of a link's ends.
ORIGINS = (
    "OriginOID", "origin_id", "origin_name", "InputID", "IN_FID", "INPUT_FID", "IncidentID",
    "DemandID", "client_id", "customer_id", "client", "customer",
)  # fmt: skip
_DESTINATIONS = (
    "DestinationOID", "destination_id", "destination_name", "dest_id", "TargetID", "NEAR_FID",
    "FacilityID", "site_id", "site", "facility", "server",
)  # fmt: skip
_COSTS = (
    "travel_time", "travel_time_p50", "total_cost", "Total_Time", "Total_TravelTime",
    "Total_Minutes", "Total_WalkTime", "Total_Distance", "Total_Length", "Total_Kilometers",
    "Total_Meters", "Total_Miles", "NEAR_DIST", "time", "duration", "minutes", "cost",
)  # fmt: skip

ENDS = (Column("source"), Column("target"))
TRIP_ENDS = (Column("source", ORIGINS, ranked=True), Column("target", _DESTINATIONS, ranked=True))
LENGTH = Column("length", numeric=True, required=False)
COST = Column("length", _COSTS, numeric=True)
TIME = Column(
    "length",
    (
        "travel_time",
        "time",
        "duration",
        "minutes",
        "seconds",
        "drive_time",
        "walk_time",
        "time_min",
        "travel_time_min",
    ),
    numeric=True,
    required=False,
    ranked=True,
    alone=True,
)
PAIRS = (Column("client", ("source", "from")), Column("server", ("site", "target", "to")))
MEMBERS = (
    Column("set", ("site",)),
    Column("element", ("member", "client")),
    Column("cost", ("weight",), numeric=True, required=False),
)

NODE = Column("node", required=False, key=True)
SITE = Column("node", ("facility",), key=True)
PLANE = (Column("x", numeric=True), Column("y", numeric=True))
GLOBE = (Column("longitude", numeric=True), Column("latitude", numeric=True))
_WORDS = {
    "longitude": "longitud longitudine länge laenge längengrad lengtegraad długość долгота 经度",
    "latitude": "latitud latitudine breite breitengrad breedtegraad szerokość широта 纬度",
    "x": "rechtswert ostwert",
    "y": "hochwert nordwert",
}
FOREIGN = [
    tuple(replace(x, synonyms=tuple(_WORDS[x.name].split())) for x in axes)
    for axes in (GLOBE, PLANE)
]
"""The axes in other languages. They come last, since Länge and longitud are also a length."""
AMOUNTS = (Column("demand", ("demands",)), Column("capacity", ("capacities",)))

OF_PAIRS = (*ENDS, LENGTH, *TRIP_ENDS)
OF_POINTS = (NODE, *FOREIGN[0], *FOREIGN[1])
COLUMNS = OF_PAIRS + OF_POINTS

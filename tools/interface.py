"""The options of every module, each defined once. generate.py writes them into the scripts."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from acost.costs.flow import FLOW_FUNCTIONS
from acost.costs.functions import Catalogue
from acost.costs.slope import SLOPE_FUNCTIONS, TABLE_UNITS
from acost.costs.turning import TURN_MODELS


@dataclass(frozen=True)
class Item:
    """An option or a flag of GRASS's parser."""

    opening: str
    fields: dict[str, str] = field(default_factory=dict)

    def but(self, **fields: str) -> Item:
        return replace(self, fields={**self.fields, **fields})


@dataclass(frozen=True)
class Module:
    name: str
    label: str
    description: str
    keywords: tuple[str, ...]
    items: list[Item]
    rules: list[str]


def option(key: str, kind: str, label: str, description: str = "", **more: str) -> Item:
    """`kind` is a type, or a standard option."""
    standard = kind.startswith("G_")
    fields = {"key": key} | ({} if standard else {"type": kind}) | {"required": "no"}
    fields |= (
        {"label": label, "description": description} if description else {"description": label}
    )
    return Item(f"option {kind}" if standard else "option", fields | more)


def flag(key: str, label: str, description: str = "") -> Item:
    texts = {"label": label, "description": description} if description else {"description": label}
    return Item("flag", {"key": key, **texts})


def choice(key: str, label: str, description: str, values: dict[str, str]) -> Item:
    """The first value is the default."""
    explained = ";".join(f"{value};{text}" for value, text in values.items())
    return option(
        key,
        "string",
        label,
        description,
        options=",".join(values),
        descriptions=explained,
        answer=next(iter(values)),
    )


def section(name: str, *items: Item) -> list[Item]:
    return [item.but(guisection=name) for item in items]


def _functions(catalogue: Catalogue, default: str) -> dict[str, str]:
    return {name: catalogue[name].summary for name in (default, *catalogue)}


RASTER, NEW_RASTER = "G_OPT_R_INPUT", "G_OPT_R_OUTPUT"
VECTOR, NEW_VECTOR = "G_OPT_V_INPUT", "G_OPT_V_OUTPUT"

FRICTION = option(
    "friction", RASTER, "Friction: cost per metre", "Null is a barrier, and 0 is free"
)
DIRECTIONAL = option(
    "input",
    RASTER,
    "Or: base name of directional cost maps",
    "NAME_E, NAME_NE, ... hold the whole cost of the move that leaves each cell. Null forbids it",
    key_desc="basename",
)
ELEVATION = option(
    "elevation",
    RASTER,
    "Elevation",
    "In the horizontal unit of the CRS (metres in latitude-longitude). Null is a barrier",
)
ZSCALE = option("zscale", "double", "Factor from heights to the horizontal unit", answer="1")


def costs(*sources: Item) -> list[Item]:
    return section(
        "Costs",
        *sources,
        option("null_cost", "double", "Friction for null cells", "It never fills null elevation"),
        option(
            "barrier", RASTER, "Barriers", "Cells that are not null cannot be entered or crossed"
        ),
        choice(
            "corners",
            "Passage between barrier cells that touch at a corner",
            "A diagonal wall one cell thick holds only if they are closed",
            {"closed": "No passage", "open": "Free passage, as in r.cost"},
        ),
        flag("c", "Friction is per east-west cell width, as in r.cost"),
    )


SLOPE = section(
    "Slope",
    ELEVATION,
    ZSCALE,
    choice(
        "function",
        "Cost per metre as a function of slope",
        "The manual gives each formula and its parameters",
        _functions(SLOPE_FUNCTIONS, "road"),
    ),
    option(
        "parameters",
        "string",
        "Parameters of the function",
        "For example alpha=1000,beta=1",
        multiple="yes",
        key_desc="name=value",
    ),
    option(
        "table",
        "G_OPT_F_INPUT",
        "Or: table of slope and cost per metre",
        "One pair a line. A cost of -1 forbids the slope",
    ),
    option(
        "table_unit",
        "string",
        "Unit of the slopes in the table",
        options=",".join(TABLE_UNITS),
        answer=TABLE_UNITS[0],
    ),
    option(
        "max_slope", "double", "Steepest slope allowed, up or down", "Rise over run: 0.1 is 10%"
    ),
    flag("d", "Charge distance along the surface"),
)
FLOW = section(
    "Flow",
    option(
        "flow_direction",
        RASTER,
        "Azimuth that the wind or current moves toward",
        "A map or a number, in degrees clockwise from north",
    ),
    option("flow_strength", RASTER, "Strength of the wind or current", "A map or a number"),
    choice(
        "flow_function",
        "Cost factor as a function of the angle to the flow",
        "The manual gives each formula and its parameters",
        _functions(FLOW_FUNCTIONS, "linear"),
    ),
    option(
        "flow_parameters",
        "string",
        "Parameters of the flow function",
        "For example speed=2.5",
        multiple="yes",
        key_desc="name=value",
    ),
    option(
        "flow_table",
        "G_OPT_F_INPUT",
        "Or: table of angle and factor",
        "One pair a line, from 0 to 180 degrees. A factor of -1 forbids the angle",
    ),
)
MOVE_COUNT = option(
    "moves",
    "integer",
    "Number of headings",
    "Paths are at most 8.2%, 2.7% and 1.3% longer than a straight line",
    options="8,16,32",
    answer="8",
)
KNIGHT = flag("k", "Use the knight's move: the same as moves=16")
MOVES = section(
    "Moves",
    MOVE_COUNT,
    KNIGHT,
    choice(
        "long_moves",
        "Slope of a move of two or three cells",
        "Friction and barriers on the way always count",
        {"subdivide": "Cut the move into parts", "direct": "From its two ends, as in r.walk"},
    ),
)
TURNING = section(
    "Moves",
    option(
        "k1",
        "double",
        "Turning cost: the cost of a turn of 22.5 degrees",
        "Begin with one to three times the cost of a level step",
        answer="0",
    ),
    option(
        "k2",
        "double",
        "Growth of the turning cost with the angle",
        "Above 1, several gentle turns cost less than a sharp one",
        answer="1",
    ),
    choice(
        "turn_model",
        "Cost of a turn of n x 22.5 degrees",
        "Romo's paper gives both forms",
        dict(
            zip(
                TURN_MODELS,
                ("k1 n^k2", "k1, k1 k2, then k2 times the sum of the last two"),
                strict=True,
            )
        ),
    ),
    option("max_turn", "double", "Sharpest turn allowed, in degrees"),
    option("turn_friction", RASTER, "Factor on the turning cost in each cell", "Null counts as 1"),
)


def places(prefix: str, nouns: str) -> list[Item]:
    return [
        option(
            f"{prefix}_coordinates", "G_OPT_M_COORDS", f"Coordinates of the {nouns}", multiple="yes"
        ),
        option(f"{prefix}_points", VECTOR, f"Vector map of the {nouns}", "Points, lines or areas"),
        option(
            f"{prefix}_raster", RASTER, f"Raster map of the {nouns}", "Its cells that are not null"
        ),
    ]


STARTS = section(
    "Start",
    *places("start", "starts"),
    flag("r", "Take the start raster's values as initial costs"),
)
TRAVEL = section(
    "Start",
    choice(
        "travel",
        "Direction of travel",
        "It matters on slopes and in a flow",
        {"from": "Away from the starts", "to": "Toward the starts"},
    ),
)
MAX_COST = option("max_cost", "double", "Greatest cost", "Cells beyond it are null")
STOPS = section("Stop", *places("stop", "stops"), MAX_COST)
SURFACE = option("output", NEW_RASTER, "Name for the cost surface", required="yes")
NEAREST = option("nearest", NEW_RASTER, "Name for the map of the start that serves each cell")
NPROCS = option(
    "nprocs", "integer", "Number of threads", "0 is all cores, and -n is all but n", answer="0"
)
RESOURCES = section(
    "Resources",
    NPROCS,
    option(
        "memory",
        "integer",
        "Memory for the job's data, in MB",
        "Default: what is available",
        key_desc="memory in MB",
    ),
    flag("i", "Print the memory and disk that the job needs, and exit"),
)


def needs(required: str, *keys: str) -> Iterable[str]:
    return (f"requires: {key},{required}" for key in keys)


def model_rules(friction: str) -> list[str]:
    return [
        *needs(friction, "null_cost"),
        *needs("elevation", "max_slope", "-d", "table"),
        *needs("flow_direction", "flow_strength", "flow_parameters", "flow_table"),
        "exclusive: table,parameters",
        "exclusive: flow_table,flow_parameters",
    ]


MOVE_MODEL = [*costs(FRICTION, DIRECTIONAL), *SLOPE, *FLOW, *MOVES, *TURNING]
MOVE_MODEL_RULES = [
    "required: input,friction,elevation,flow_direction",
    "excludes: input,friction,elevation,flow_direction,parameters,-c",
    *model_rules("friction"),
]
START_RULES = [
    "required: start_coordinates,start_points,start_raster",
    *needs("start_raster", "-r"),
]
ANY_STOP = "stop_coordinates,stop_points,stop_raster"
KEYWORDS = ("raster", "cost surface", "cumulative costs", "least-cost path")


def per_start(key: str, label: str, description: str) -> list[Item]:
    return section(
        "Per start",
        option(key, "double", label, description),
        option(
            f"{key}_column",
            "G_OPT_DB_COLUMN",
            f"Or: column of start_points that holds the {label.lower()}",
            "Where it is empty, the number applies",
        ),
    )


MODULES = [
    Module(
        "r.acost",
        "Computes a cost surface with direction-dependent and turning costs.",
        "Costs come from friction, slope and wind, or from a map for each heading.",
        (*KEYWORDS, "anisotropy"),
        [
            SURFACE.but(
                label=SURFACE.fields["description"],
                description="NAME_E, NAME_NE, ... are written too, for each heading",
            ),
            *MOVE_MODEL,
            *STARTS,
            *section(
                "Start",
                option(
                    "start_direction",
                    "string",
                    "Heading of the move at a start",
                    "A compass name, such as E or NNW",
                ),
            ),
            *TRAVEL,
            *STOPS,
            *section(
                "Stop",
                option(
                    "stop_direction",
                    "string",
                    "Heading that must be final at the stops",
                    "For r.adrain's start_direction, with a turning cost",
                ),
                flag(
                    "a",
                    "Steer the search toward the stops (A*)",
                    "The same path, from less of the map",
                ),
            ),
            *section(
                "Outputs",
                option("outdir", NEW_RASTER, "Name for the direction maps, which r.adrain needs"),
                NEAREST,
                flag(
                    "s", "Write only the surface and the back directions, no map for each heading"
                ),
            ),
            *section(
                "Resources",
                choice(
                    "method",
                    "Algorithm",
                    "Both give the same costs",
                    {
                        "dijkstra": "Dijkstra's search",
                        "collischonn": "Collischonn and Pilar's iteration, which is slower",
                    },
                ),
            ),
            *RESOURCES,
        ],
        [*MOVE_MODEL_RULES, *START_RULES, *needs(ANY_STOP, "-a", "stop_direction")],
    ),
    Module(
        "r.adrain",
        "Traces and measures least-cost paths.",
        "Follows the surfaces of r.acost, r.tcost, r.cost and r.walk.",
        (*KEYWORDS, "vector"),
        [
            option(
                "indir",
                RASTER,
                "Direction maps",
                "The name that was given as outdir",
                required="yes",
            ),
            *section(
                "Inputs",
                option("input", RASTER, "Cost surface", "The name that was given as output"),
                ELEVATION.but(description="For the slopes of the paths"),
                ZSCALE,
                option(
                    "moves",
                    "integer",
                    "Check that the surface has this number of headings",
                    options="8,16,32",
                ),
                flag("k", "Check that the surface has 16 headings"),
            ),
            *section(
                "Destinations",
                *places("start", "places to trace back from")[:2],
                option(
                    "start_direction",
                    "string",
                    "Heading at those places",
                    "A compass name, such as E or NNW. Default: the cheapest",
                ),
            ),
            *section(
                "Outputs",
                option("output", NEW_RASTER, "Name for the raster map of the paths"),
                option(
                    "vector_output",
                    NEW_VECTOR,
                    "Name for the vector map of the paths, with their measures",
                ),
                option(
                    "format",
                    "string",
                    "Format of the printed measures",
                    options="plain,json,csv",
                    answer="plain",
                ),
            ),
        ],
        ["required: start_coordinates,start_points"],
    ),
    Module(
        "r.afriction",
        "Writes the directional cost maps of a cost model.",
        "Each holds the cost of the move that leaves a cell with one heading.",
        (*KEYWORDS, "anisotropy"),
        [
            option(
                "output",
                "G_OPT_R_BASENAME_OUTPUT",
                "Base name for the maps NAME_E, NAME_NE and so on",
                required="yes",
            ),
            *costs(FRICTION),
            *SLOPE,
            *FLOW,
            *MOVES,
            *section("Resources", NPROCS),
        ],
        ["required: friction,elevation,flow_direction", *model_rules("friction")],
    ),
    Module(
        "r.tcost",
        "Computes a cost surface that is free of grid directions.",
        "Spreads radially (Tomlin), or solves the eikonal equation (Distance Accumulation).",
        (*KEYWORDS, "cost allocation"),
        [
            SURFACE,
            *section(
                "Method",
                choice(
                    "method",
                    "Algorithm",
                    "Both travel at any bearing",
                    {
                        "radial": "Straight lines between pivots, for friction in patches",
                        "eikonal": "Smooth waves, for smooth friction, slopes and flows",
                    },
                ),
                option(
                    "order",
                    "integer",
                    "Order of the eikonal scheme",
                    "1 is Esri's, and 2 is more accurate",
                    options="1,2",
                    answer="2",
                ),
            ),
            *costs(
                FRICTION.but(
                    key="input",
                    description="Default: 1 everywhere. Null is a barrier, and 0 is free",
                )
            ),
            *SLOPE,
            *FLOW,
            *STARTS,
            *TRAVEL,
            *per_start("initial_cost", "Initial cost", "What is already spent at a start"),
            *per_start("multiplier", "Cost multiplier", "Scales the cost of travel from a start"),
            *per_start("capacity", "Capacity", "The greatest cost at which a start serves a cell"),
            *STOPS,
            *section(
                "Outputs",
                option(
                    "outdir",
                    NEW_RASTER,
                    "Name for the azimuths back to the start, which r.adrain needs",
                ),
                option(
                    "source_direction",
                    NEW_RASTER,
                    "Name for the azimuths straight to the serving start",
                ),
                NEAREST,
            ),
            *RESOURCES,
        ],
        [*model_rules("input"), *START_RULES],
    ),
    Module(
        "r.acorridor",
        "Maps the corridor of routes that are nearly as good as the best.",
        "Each cell holds the least cost of a route from the starts to the stops through it.",
        (*KEYWORDS, "corridor"),
        [
            option("output", NEW_RASTER, "Name for the corridor", required="yes"),
            *MOVE_MODEL,
            *STARTS,
            *section("Stop", *places("stop", "stops")),
            *section(
                "Outputs",
                option(
                    "slack", "double", "Keep cells within this percentage of the best route's cost"
                ),
                MAX_COST,
                option("vector_output", NEW_VECTOR, "Name for the best route as a line"),
            ),
            *RESOURCES,
        ],
        [*MOVE_MODEL_RULES, *START_RULES, f"required: {ANY_STOP}"],
    ),
    Module(
        "r.anetwork",
        "Finds the least-cost routes among many sites.",
        "Writes a cost matrix, the routes and their density, on one machine or a Dask cluster.",
        (*KEYWORDS, "network"),
        [
            option(
                "points",
                VECTOR,
                "Vector map of the sites",
                "Points or centroids, each with its own category",
                required="yes",
            ),
            *MOVE_MODEL,
            *section(
                "Outputs",
                option(
                    "matrix",
                    "G_OPT_F_OUTPUT",
                    "Name for the CSV file of costs",
                    "Its columns are from,to,cost. Give - for standard output",
                ),
                option("output", NEW_VECTOR, "Name for the routes as lines"),
                option("density", NEW_RASTER, "Name for the count of routes through each cell"),
                choice(
                    "network",
                    "Which routes to draw and count",
                    "The matrix always has every pair",
                    {
                        "all": "From each site to every other",
                        "nearest": "From each site to its k nearest",
                        "tree": "The cheapest set that links all the sites",
                    },
                ),
                option("k", "integer", "Number of nearest sites", answer="1"),
                MAX_COST.but(description="Dearer routes count as no way"),
            ),
            *RESOURCES,
            *section(
                "Resources",
                option(
                    "scheduler",
                    "string",
                    "Address of a Dask scheduler",
                    "For example tcp://host:8786. Default: this machine's cores",
                    key_desc="address",
                ),
            ),
        ],
        [*MOVE_MODEL_RULES, "required: matrix,output,density"],
    ),
]

"""What each key of a model file means, in the line that an editor shows beside it."""

from kermack.model import schema
from kermack.model.entries import Entry

_PERIOD = "The length of the period that a count covers: a number, `month` or `previous`."
_DATED = "Whether a row is dated by the `start` or the `end` (the default) of its period."
_CUMULATIVE = "The column holds running totals, whose differences are fitted."
_FALLS = "What to do where a running total falls. Without it, that is an error."

MEANINGS: dict[type[Entry], dict[str, str]] = {
    schema.ModelFile: {
        "format": "The version of the file format.",
        "name": "A title.",
        "about": "A description.",
        "extends": "A file or a catalog model to build on. A name left blank is removed from it.",
        "time": "The unit, start and end of time, as in {unit: day, end: 100}.",
        "strata": "Dimensions that split every compartment, as in {age: [young, old]}.",
        "parameters": "Constants: numbers, or expressions of other parameters.",
        "inputs": "Tables of values over time, used by name in definitions and flows.",
        "define": "Named expressions that may use time and state, as in {prevalence: I / N}.",
        "mixing": "Who meets whom along each dimension: a matrix, `uniform` or `none`.",
        "compartments": "Each compartment with its initial value, as in {S: 99, I: 1}.",
        "infected": "The infected compartments, or a list for each host, that of interest first.",
        "infections": "The flows that are new infections, where analysis cannot tell.",
        "susceptible": "The susceptible compartments, where analysis cannot tell.",
        "flows": "How members move, as in `recovery: I -> R @ gamma`. Rates are per member.",
        "moves": "Ageing, travel or diffusion along a dimension.",
        "scenarios": "Named lists of changes, chosen with --scenario.",
        "observe": "What each column of data is, as in `cases: poisson(count(infection))`.",
        "estimate": "The parameters that a fit estimates. Each needs a `range` or a `prior`.",
        "data": "The table of a fit, and how to read it.",
        "forecast": "The defaults of a forecast.",
        "outcomes": "Numbers that sum up a run, as in `deaths: final(cumulative(death))`.",
        "policy": "What `optimize` chooses, to what end and within which limits.",
    },
    schema.Time: {
        "unit": "The unit of every rate and duration. By default, the day.",
        "start": "A number or a date such as 2020-03-15. By default, 0.",
        "end": "A number or a date. --until overrides it.",
        "step": "The spacing of outputs, by default 1. It does not affect their accuracy.",
        "method": "Differential equations (`ode`, the default) or difference equations.",
        "dt": "The step of difference equations. By default, 1.",
    },
    schema.Source: {
        "file": "The path of a table, from this file's folder.",
        "decimal": 'The decimal mark, "." or ",", where the table does not tell.',
        "dates": "`day-first` or `month-first`, where the table does not tell.",
        "sheet": "The name of a spreadsheet's sheet.",
        "header": "Whether the first row holds names, where the table does not tell.",
        "where": "Keep only the rows with one of these labels in each column.",
        "except": "Leave out the rows with any of these labels.",
    },
    schema.Timed: {
        "time": "The column of times, or `year, week`.",
        "weeks": "The calendar of weeks: `iso` (from Monday) or `mmwr` (from Sunday).",
        "start": "The time of the first row, for a table without times.",
        "step": "The time between rows, for a table without times: a number, `month` or `year`.",
        "sum": "Add up the rows that share a time and a stratum.",
    },
    schema.Quantity: {
        "value": "A number or an expression. With `by`, a list or a mapping by label.",
        "by": "The dimensions along which it differs. The same one twice makes a matrix.",
        "column": "The column of values, where several hold numbers.",
        "fill": "The value of blank cells and of labels that are left out.",
        "sum": "Add up the rows that have the same labels.",
        "regroup": "Turn the file's age bands into the model's: `sum` counts, `mean` rates.",
        "weights": "A file of people by age band, for `regroup`.",
        "bands": "The age bands of a file without labels: a width in years, or a list.",
    },
    schema.Parameter: {
        "steps": "Times at which it takes a new value, which a fit estimates.",
        "smooth": "It follows a curve that a fit estimates, with knots this far apart.",
        "range": "[low, high]: the bounds of a fit and of a sensitivity analysis.",
        "prior": "What is believed before the data, as in lognormal(0.3, 0.5).",
        "required": "The value is only an example: a fit or a forecast must be given its own.",
        "unit": "Text for the reader. Units are not converted.",
        "about": "Text for the reader.",
    },
    schema.Smooth: {
        "every": "The time between knots.",
        "at": "The times of the knots, after the start.",
        "sd": "The typical change in the logarithm between knots. By default, the fit chooses.",
        "revert": "The time over which the curve tends back to the parameter's value.",
    },
    schema.Stratum: {
        "labels": "The names of the strata.",
        "column": "The column of the file that holds the labels. By default, the first.",
        "grid": "[n] cells on a line, or [nx, ny] on a plane.",
        "spacing": "The distance between the cells of a grid. By default, 1.",
        "edges": "Whether a grid is `closed` (the default) or wraps around.",
    },
    schema.Move: {
        "along": "The dimension.",
        "onward": "The rate per person to the next label, as in ageing.",
        "rates": "A matrix of rates per person, from the row's stratum to the column's.",
        "diffusion": "D: people go to each neighbouring cell of a grid at D / spacing^2.",
        "who": "The compartments that move. By default, all.",
    },
    schema.Input: {
        "column": "The column of values. By default the only one, or the input's namesake.",
        "by": "A dimension. The table has a column for each label, or a column of labels.",
        "times": "A list of times, in place of a file.",
        "values": "A list of values, one for each of `times`.",
        "between": "`step` (the default) holds each value until the next; `linear` joins them.",
        "beyond": "What holds outside the table. Without it, a run that leaves it is an error.",
        "period": "The length of the cycle. It implies `beyond: repeat`.",
    },
    schema.Change: {
        "from": "The time at which the change begins.",
        "to": "The time at which it ends, which is excluded.",
        "at": "One time or a list of times, for a `move`.",
        "every": "Repeat the period `from` to `to` so often, or a `move` until `to`.",
        "when": "A condition that turns the change on, as in sum(I) > 1000.",
        "until": "A condition that turns it off again.",
        "set": "Parameters and the values that they take.",
        "scale": "Parameters and the factors that multiply them.",
        "move": "Move members at once, as in S -> R. Either side may be empty.",
        "fraction": "The share of the source that is moved.",
        "count": "The number that is moved, if the source has that many.",
        "only": "The strata to which the change is limited, as in {age: old}.",
    },
    schema.DataFile: {
        "from": "The first row to fit.",
        "to": "The last row to fit, which is included.",
        "lead": "Start the model this long before the first row's period.",
        "by": "The column that holds each dimension's labels, as in {age: band}.",
        "distinct": "Rows that repeat another count once.",
        "fill": "Blanks and absent rows are 0, for files that omit their zeros.",
        "weekly": "Add daily counts into weeks that end on this day.",
        "column": "The column of each observation, as in {cases: NEW_IN}.",
        "period": _PERIOD,
        "dated": _DATED,
        "cumulative": _CUMULATIVE,
        "falls": _FALLS,
    },
    schema.Observation: {
        "as": "The distribution of the data, as in negbin(reported * count(onset), k).",
        "column": "Its column in the table. By default, the observation's name.",
        "period": _PERIOD,
        "dated": _DATED,
        "weekday": "Estimate a factor for each day of the week.",
        "cumulative": _CUMULATIVE,
        "falls": _FALLS,
        "where": "The rows that hold this series, as in {indicator: cases}.",
        "data": "A table of its own, and how to read it.",
        "using": "Other columns that the distribution reads, such as the number tested.",
    },
    schema.Forecast: {
        "horizon": "The number of periods to forecast. By default, 4.",
        "period": "The length of each period. By default, the spacing of the data.",
        "window": "Fit only so long a stretch of the latest data.",
    },
    schema.Policy: {
        "controls": "The parameters whose values are chosen.",
        "minimize": "An outcome to make least. Two objectives in all give their trade-off.",
        "maximize": "An outcome to make greatest.",
        "subject_to": "Limits, each with <=, >= or ==, as in H <= beds.",
        "probability": "Under a fit, the share of its draws in which the limits must hold.",
    },
    schema.Control: {
        "range": "[least, greatest]. By default, the parameter's own range.",
        "every": "It may change so often. By default it has one value throughout.",
        "from": "The time from which it acts.",
        "to": "The time until which it acts.",
        "by": "It has a value for each stratum of these dimensions.",
    },
}


def meaning(entry: type[Entry], key: str) -> str:
    """A key means what it does in the nearest class that says."""
    inherited = (MEANINGS.get(parent, {}) for parent in reversed(entry.__mro__))
    return {name: line for lines in inherited for name, line in lines.items()}[key]

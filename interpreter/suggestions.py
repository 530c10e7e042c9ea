"""What to say about a name that the program calls and that nothing defines."""

from difflib import get_close_matches
from functools import cache

from .registry import builtins, library

#: Parts of Maple and of Maple APPL that are left out, with what to use instead.
UNSUPPORTED = {
    **dict.fromkeys(("system", "ssystem"), "programs cannot start processes"),
    **dict.fromkeys(("fopen", "fclose", "fprintf", "writeto", "appendto", "writedata"), "use Export, save or printf"),
    **dict.fromkeys(("fscanf", "sscanf", "readline", "ImportMatrix", "Import"), "use readdata or parse"),
    **dict.fromkeys(("dsolve", "pdsolve", "rsolve"), "use int or sum, or a loop"),
    **dict.fromkeys(("plot3d", "animate", "contourplot", "implicitplot"), "use plot with several curves"),
    **dict.fromkeys(("RandomVariable", "Distribution"), "use a constructor such as NormalRV, or three lists"),
    **dict.fromkeys(
        ("evalm", "multiply", "inverse", "linsolve", "LinearSolve", "MatrixInverse"), "use solve and lists"
    ),
    **dict.fromkeys(("maximize", "minimize", "Maximize", "Minimize", "NLPSolve"), "use fsolve on the derivative"),
    **dict.fromkeys(("macro", "alias"), "assign the value to a name"),
    **dict.fromkeys(("BinomialVariate", "WeibullVariate", "Sample"), "use Variate(X, n)"),
    **dict.fromkeys(("BirthdayProb", "CrapsProb", "HatCheckGirlProb", "PointsProb"), "it is a stub in Maple APPL"),
    **dict.fromkeys(("GeometricOSMean", "GeometricOSVariance"), "use Mean or Variance of OrderStat"),
    "laplace": "use LaplaceTransform, or int",
    "invlaplace": "use LaplaceTransformRV",
    "Probability": "use Prob",
    "Quantile": "use IDF",
    "StandardDeviation": "use sqrt(Variance(X))",
    "SumIID": "use ConvolutionIID",
    "readstat": "programs cannot ask for input: assign the value, or use readdata",
    "traperror": "use try ... catch",
}


@cache
def near_name(name: str) -> str | None:
    """The builtin or library name that this one probably misspells."""
    known = {each.lower(): each for each in (*builtins(), *library())}
    if len(name) < 3:
        return None
    for guess in (name.lower(), name.lower() + "rv"):
        if guess in known and known[guess] != name:
            return known[guess]
    near = get_close_matches(name.lower(), known, n=1, cutoff=0.82) if len(name) > 4 else []
    return known[near[0]] if near and known[near[0]] != name else None


@cache
def builtin_in_other_case(name: str) -> str | None:
    """Such as GAMMA for Gamma. Unlike ``near_name``, this does not load the library."""
    return next((each for each in builtins() if len(name) > 1 and each.lower() == name.lower()), None)


def unknown_function(name: str) -> str:
    if name in UNSUPPORTED:
        return f"{name} is not supported: {UNSUPPORTED[name]}"
    near = near_name(name)
    return f"there is no function {name}" + (f"; did you mean {near}?" if near else "")

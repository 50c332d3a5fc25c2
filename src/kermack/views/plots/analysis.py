"""The figure of an analysis: a band for each finding that has a picture."""

from matplotlib.figure import Figure

from kermack.analysis.result import Analysis
from kermack.errors import InputError
from kermack.views.plots import canvas
from kermack.views.plots.equilibria import harm_section, plane_section
from kermack.views.plots.thresholds import (
    course_section,
    critical_section,
    elasticity_section,
    pathways_section,
)


def figure(result: Analysis) -> Figure:
    sections = [critical_section(each) for each in result.critical.values()]
    if result.vaccination_harm:
        sections.append(harm_section(result.vaccination_harm, result.time_unit))
    if result.run is not None:
        sections.append(course_section(result.run, result.peak))
    if result._plane and (result.run is not None or result.equilibria):
        sections.append(plane_section(result))
    if any(result.elasticities.values()):
        sections.append(elasticity_section(result.elasticities))
    if result.next_generation is not None and len(result.next_generation) > 1:
        sections.append(pathways_section(result.next_generation))
    if not sections:
        hint = "Remove `--brief`, or ask for `--critical` or `--severity`."
        raise InputError("this analysis holds nothing to draw", hint=hint)
    return canvas.page(result.name, sections)

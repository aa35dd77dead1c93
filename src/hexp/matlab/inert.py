"""Functions that only show or store results, and those that hexp never runs."""

import re

# These are compiled at first use, since most models have no MATLAB.
_INERT = r"""(?x)
    disp|display|fprintf|printf|puts|fdisp|fflush|warning|format|more|diary|echo|clc|home|beep
    |tic|toc|pause|keyboard|dbstop|profile|pkg|who|whos|rng|set_dynare_seed|skipline
    |figure|close|clf|hold|grid|box|axis|axes|subplot|plot3?|plotyy|semilog[xy]|loglog|bar|area
    |hist|histogram|scatter|stairs|surf|mesh|contour|line|patch|fill|text|annotation|legend
    |colorbar|colormap|title|sgtitle|suptitle|[xyz](?:label|lim|ticks|ticklabels)|set|drawnow
    |orient|shg|print|saveas|savefig|exportgraphics|rmpath
    |resid|dyntable|dyn_latex_table|(?:write|collect)_latex_\w+|generate_trace_plots
"""
_REFUSED = r"""(?x)
    system|unix|dos|shell_cmd|perl|python|popen2?|exec|fork|mex|java\w+|setenv|putenv
    |delete|unlink|rmdir|mkdir|movefile|copyfile|rename|fopen|fclose|fwrite|fputs
    |(?:csv|dlm|xls|url|web)write|write(?:table|matrix|cell)|websave|(?:url|web)read|datatomfile
"""
_SETTING = r"set_parameters|dynare|homotopy\d|load_params_and_steady_state|osr1?"


def sets_parameters(name: str) -> bool:
    """Whether this is a function of Dynare's that changes M_ without returning it."""
    return bool(re.fullmatch(_SETTING, name))


def is_inert(name: str) -> bool:
    return bool(re.fullmatch(_INERT, name))


def is_refused(name: str) -> bool:
    return bool(re.fullmatch(_REFUSED, name))

"""The table of named data sets."""

import pandas as pd

from iqmstudy.datasets.catalogue import DATASETS
from iqmstudy.datasets.downloads import status


def list_datasets() -> pd.DataFrame:
    """Return a table of the data sets that can be used by name.

    Returns
    -------
    DataFrame
        A row for each name, with the `use`, `description`, `credit` and `terms`, and whether it is
        on this machine (`status`).

    Examples
    --------
    >>> iqm.list_datasets()["status"]["sample"]
    'built in'
    """
    rows = [
        {"name": d.name, "use": d.use, "status": status(d)}
        | {"description": d.description, "credit": d.credit, "terms": d.terms}
        for d in DATASETS.values()
    ]
    return pd.DataFrame(rows).set_index("name")

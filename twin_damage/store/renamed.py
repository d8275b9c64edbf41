"""Runs that began while "concrete" meant other beams, and that go on with those."""

from twin_damage.cases.case import Case
from twin_damage.cases.materials import named_material
from twin_damage.cases.reading import load_case
from twin_damage.cases.settings import MaterialSettings
from twin_damage.store.law_file import WITHOUT_AGGREGATE, load_law
from twin_damage.store.migrations import BEGUN_EARLIER

EARLIER_CONCRETE = f'{BEGUN_EARLIER}, which goes on with the beams that "concrete" meant then'


def as_begun(case: Case, stored: Case | None) -> Case:
    """Return a case with the earlier concrete for today's, if the `stored` one has that."""
    if not (case.has_aggregate and stored and stored.lacks_aggregate):
        return case
    now = named_material("concrete")
    then = MaterialSettings(**load_law(WITHOUT_AGGREGATE).beams).model_dump()

    def earlier(table: MaterialSettings, *, whole: bool) -> dict[str, object]:
        values = table.model_dump(exclude_unset=not whole)
        return {k: then[k] if table.aggregate and v == now[k] else v for k, v in values.items()}

    regions = {name: earlier(table, whole=False) for name, table in case.materials.items()}
    return load_case(case, {"material": earlier(case.material, whole=True), "materials": regions})

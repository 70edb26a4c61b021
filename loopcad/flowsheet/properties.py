"""Edits of tags, options, parameters and plant-wide settings."""

import dataclasses
import math

from msgspec.structs import replace

from loopcad.errors import EditError, LoopCADError
from loopcad.flowsheet.document import Flowsheet
from loopcad.flowsheet.items import Part, Unit
from loopcad.flowsheet.removal import delete
from loopcad.flowsheet.tags import clean_tag
from loopcad.library.chemistry import Chemistry, reactions_of
from loopcad.library.module import OptionValue
from loopcad.library.validation import check_option


def changed(sheet: Flowsheet, item_id: str, **fields: object) -> Flowsheet:
    """Replace fields of one item, unchecked."""
    return sheet.put(replace(sheet.items[item_id], **fields))


def rename(sheet: Flowsheet, item_id: str, tag: str) -> Flowsheet:
    """A repeated tag is allowed here, and reported by the analysis."""
    return changed(sheet, sheet.get(item_id, Part).id, tag=clean_tag(tag))


def set_option(sheet: Flowsheet, item_id: str, name: str, value: OptionValue) -> Flowsheet:
    """Streams on a port that the new value removes are deleted with it."""
    part = sheet.get(item_id, Part)
    option = sheet.module_of(item_id).definition.options.get(name)
    if option is None:
        raise EditError(f"{part.tag} has no option '{name}'.")
    try:
        check_option(option, value)
    except LoopCADError as error:
        raise EditError(f"{part.tag}: {option.label or name} {error}") from None
    options = {key: each for key, each in part.options.items() if key != name}
    if value != option.default:
        options[name] = value
    sheet = changed(sheet, item_id, options=options)
    if not isinstance(part, Unit):
        return sheet
    ports = sheet.ports(sheet.get(item_id, Unit))
    stranded = [stream.id for end, stream in sheet.stream_at.items() if end.unit == item_id and end.port not in ports]
    return delete(sheet, stranded) if stranded else sheet


def set_parameter(sheet: Flowsheet, item_id: str, key: str, value: float | None) -> Flowsheet:
    """`key` is a name with its indices, such as "k[R1]". None restores the default."""
    part = sheet.get(item_id, Part)
    declaration = sheet.module_of(item_id).declarations.get(key.partition("[")[0])
    if declaration is None:
        raise EditError(f"{part.tag} has no parameter '{key}'.")
    if value is not None and not math.isfinite(value):
        raise EditError(f"{part.tag}: {key} must be a finite number.")
    before = sheet.shared_values if declaration.shared else part.parameters
    after = {name: each for name, each in before.items() if name != key} | (
        {} if value is None else {key: float(value)}
    )
    return (
        dataclasses.replace(sheet, shared_values=after)
        if declaration.shared
        else changed(sheet, item_id, parameters=after)
    )


def set_chemistry(sheet: Flowsheet, chemistry: Chemistry) -> Flowsheet:
    try:
        reactions_of(chemistry)
    except LoopCADError as error:
        raise EditError(str(error)) from None
    return dataclasses.replace(sheet, chemistry=chemistry)

"""Concept Explorer's .cex: XML that lists the attributes, and each object with its intent."""

import numpy as np
from defusedxml import DefusedXmlException, ElementTree

from deltagraph.context.crosses import from_crosses
from deltagraph.context.data import ContextData
from deltagraph.context.names import clean, distinct, numbered, shown
from deltagraph.context.reading import Reading, position


def read(text: str, reading: Reading) -> ContextData:
    if "<ConceptualSystem" not in text:
        raise reading.error("This is not a ConExp file. If it is a web page, download the raw data file instead.", 1)
    try:
        root = ElementTree.fromstring(text.lstrip())
    except DefusedXmlException as error:
        raise reading.error("The XML declares entities, which are never expanded. Remove its DOCTYPE.") from error
    except ElementTree.ParseError as error:
        raise reading.error(f"The XML is damaged or cut short ({error}).", error.position[0]) from error
    contexts = root.findall("Contexts/Context")
    if not contexts:
        raise reading.error("The file holds no <Context>. Save it again from ConExp.")
    chosen = contexts[position(reading.options.sheet or "1", numbered(len(contexts)), "context")]
    if len(contexts) > 1 and reading.options.sheet is None:
        reading.note(f"Read the first of {len(contexts)} contexts. {reading.flag('sheet', 2)} reads the next.")
    attributes = chosen.findall("Attributes/Attribute")
    objects = chosen.findall("Objects/Object")
    ids = {attribute.get("Identifier"): m for m, attribute in enumerate(attributes)}
    if len(ids) < len(attributes) or None in ids:
        raise reading.error("Each <Attribute> needs an Identifier of its own. Save the file again from ConExp.")
    object_names = [clean(node.findtext("Name", "")) for node in objects]
    names = [clean(node.findtext("Name", "")) for node in attributes]
    crosses = []
    for g, node in enumerate(objects):
        for cross in node.iterfind("Intent/HasAttribute"):
            identifier = cross.get("AttributeIdentifier")
            if identifier not in ids:
                raise reading.error(
                    f"Object {shown(object_names[g])} has attribute {shown(identifier)}, which the file does not list."
                )
            crosses.append((g, ids[identifier]))
    reading.found["shape"] = "cross"
    owners, items = np.array(crosses, dtype=np.int32).reshape(-1, 2).T
    return from_crosses(object_names, distinct(names, "attribute", reading.note), owners, items)

package io.pgwire.impl.types;

import java.util.List;

/**
 * What the catalog says about a type.
 *
 * @param delimiter what separates an array's elements in text
 * @param parts the types that it is made of: the one base, element, bound or range, or each
 *     attribute
 * @param labels an enum's labels, or the names of a composite's attributes
 */
public record TypeDefinition(
    int oid, String name, Kind kind, char delimiter, List<Integer> parts, List<String> labels) {

  /** The families that have a codec. */
  public enum Kind {
    ARRAY,
    COMPOSITE,
    DOMAIN,
    ENUM,
    HSTORE,
    MULTIRANGE,
    RANGE,
    VECTOR,
    HALFVEC,
    SPARSEVEC,
    EWKB,
    OTHER
  }
}

package io.pgwire.impl.protocol;

import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * A column, as RowDescription gives it. Two are equal if their values read alike, wherever they
 * come from.
 *
 * @param binary whether values come in binary; false when a statement is only described
 * @param tableOid the table that it is a column of, or 0
 * @param columnNumber its number in that table
 */
public record Field(
    String name, int typeOid, int typeModifier, boolean binary, int tableOid, int columnNumber) {
  public Field(String name, int typeOid, int typeModifier, boolean binary) {
    this(name, typeOid, typeModifier, binary, 0, 0);
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Field field
        && name.equals(field.name)
        && typeOid == field.typeOid
        && typeModifier == field.typeModifier
        && binary == field.binary;
  }

  @Override
  public int hashCode() {
    return Objects.hash(name, typeOid, typeModifier, binary);
  }
}

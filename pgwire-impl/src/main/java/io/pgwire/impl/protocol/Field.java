package io.pgwire.impl.protocol;

/**
 * A column, as RowDescription gives it.
 *
 * @param binary whether values come in binary; false when a statement is only described
 */
public record Field(String name, int typeOid, int typeModifier, boolean binary) {
  /** Returns whether both describe the same column, whatever the format. */
  public boolean sameColumn(Field other) {
    return typeOid == other.typeOid && typeModifier == other.typeModifier && name.equals(other.name);
  }
}

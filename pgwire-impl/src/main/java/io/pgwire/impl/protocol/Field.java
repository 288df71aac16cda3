package io.pgwire.impl.protocol;

/**
 * A column, as RowDescription gives it.
 *
 * @param binary whether values come in binary; false when a statement is only described
 */
public record Field(String name, int typeOid, int typeModifier, boolean binary) {}

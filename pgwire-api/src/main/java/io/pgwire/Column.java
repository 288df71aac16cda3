package io.pgwire;

/**
 * A column of a result.
 *
 * @param name the name or alias
 * @param typeName the name of its type in {@code pg_type}, such as {@code int4}
 * @param typeOid the OID of its type, as an unsigned number
 */
public record Column(String name, String typeName, int typeOid) {}

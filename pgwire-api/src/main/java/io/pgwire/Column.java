package io.pgwire;

/** A column of a result. Two are equal if all their properties are. */
public interface Column {
  /** Returns the name or alias. */
  String name();

  /** Returns the name of its type in {@code pg_type}, such as {@code int4}. */
  String typeName();

  /** Returns the OID of its type. */
  long typeOid();
}

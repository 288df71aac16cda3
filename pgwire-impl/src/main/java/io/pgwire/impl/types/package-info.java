/**
 * The server's types and the Java types that they are read as, with no I/O. A {@code TypeCatalog}
 * gives each OID a {@code PgType} with its codec. Arrays, ranges, composites and their like are
 * each a {@code ContainerCodec} over the types of their parts, and user-defined types are learnt
 * from a {@code TypeDefinition}. {@code TypeChoice} decides whether a parameter keeps the type that
 * the server inferred.
 */
@NullMarked
package io.pgwire.impl.types;

import org.jspecify.annotations.NullMarked;

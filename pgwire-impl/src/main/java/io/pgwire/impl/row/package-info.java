/**
 * Whole rows, with no I/O. {@code Parameters} encodes the arguments of a statement, {@code
 * RowLayout} reads its rows as records, scalars or {@code Row}s, and {@code CopyEncoder} writes the
 * rows of a COPY. Each chooses its codecs once.
 */
@NullMarked
package io.pgwire.impl.row;

import org.jspecify.annotations.NullMarked;

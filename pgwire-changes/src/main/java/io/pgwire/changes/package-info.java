/**
 * Streams of a database's committed changes, by logical replication. Start at {@link
 * io.pgwire.changes.Changes}.
 */
@NullMarked
package io.pgwire.changes;

import org.jspecify.annotations.NullMarked;

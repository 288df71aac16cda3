/**
 * The pool. {@code SharingPolicy} says whether a call may share a connection, and {@code Router}
 * gives it a {@code PoolEntry}. {@code ConnectionOpener} and {@code HouseKeeper} keep the entries
 * alive, and {@code ListenConnection} serves subscriptions.
 */
@NullMarked
package io.pgwire.impl.pool;

import org.jspecify.annotations.NullMarked;

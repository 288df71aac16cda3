/**
 * The objects that users hold: connections, transactions, queries and pipelines. They check
 * arguments, tell observers, and pass the work to the {@code query} and {@code bulk} packages.
 */
@NullMarked
package io.pgwire.impl.client;

import org.jspecify.annotations.NullMarked;

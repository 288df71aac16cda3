/**
 * Runs statements: queries, pipelines, streams, scripts and function calls. An {@code Execution}
 * gets its statements from a {@code StatementPreparer}, sends them and waits. This runs on the
 * caller's thread, or for an async call partly on a virtual thread of its own.
 */
@NullMarked
package io.pgwire.impl.query;

import org.jspecify.annotations.NullMarked;

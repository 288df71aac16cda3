/**
 * One connection: a thread that reads, a thread that writes, the queue between them and the
 * callers, and one small {@link io.pgwire.impl.engine.Exchange} for each flow of the protocol.
 * Nothing here runs user code.
 */
@NullMarked
package io.pgwire.impl.engine;

import org.jspecify.annotations.NullMarked;

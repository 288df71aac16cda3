/**
 * One connection's thread, and the queue between it and the callers. It moves {@code Exchange}s and
 * knows where transactions begin and end, but nothing of Java values. It never runs user code.
 * Start at {@code Engine}.
 */
@NullMarked
package io.pgwire.impl.engine;

import org.jspecify.annotations.NullMarked;

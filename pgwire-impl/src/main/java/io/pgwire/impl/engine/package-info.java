/**
 * One connection's two threads, and the queue between them and the callers. It moves {@code
 * Exchange}s without knowing what they ask for, and never runs user code. Start at {@code Engine}.
 */
@NullMarked
package io.pgwire.impl.engine;

import org.jspecify.annotations.NullMarked;

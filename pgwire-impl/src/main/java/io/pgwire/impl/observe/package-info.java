/**
 * Tells observers, Flight Recorder, listeners and the log what happens, and shields the client from
 * them.
 */
@NullMarked
package io.pgwire.impl.observe;

import org.jspecify.annotations.NullMarked;

/** Races at the hand-offs of the engine and the pool, and the soak, against a real server. */
package io.pgwire.impl.stress;

/** Small programs that use pgwire. Start with {@link io.pgwire.examples.Demo}. */
@NullMarked
package io.pgwire.examples;

import org.jspecify.annotations.NullMarked;

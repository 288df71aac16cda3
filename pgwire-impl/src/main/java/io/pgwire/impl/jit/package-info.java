/** Advice for the JVM's just-in-time compiler. It changes no behaviour. */
@NullMarked
package io.pgwire.impl.jit;

import org.jspecify.annotations.NullMarked;

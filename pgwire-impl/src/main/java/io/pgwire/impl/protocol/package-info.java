/** Messages to and from bytes, named as in the protocol manual. No I/O and no threads. */
@NullMarked
package io.pgwire.impl.protocol;

import org.jspecify.annotations.NullMarked;

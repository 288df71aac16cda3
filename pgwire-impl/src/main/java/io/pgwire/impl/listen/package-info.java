/** LISTEN and UNLISTEN, and the queue of each subscription. */
@NullMarked
package io.pgwire.impl.listen;

import org.jspecify.annotations.NullMarked;

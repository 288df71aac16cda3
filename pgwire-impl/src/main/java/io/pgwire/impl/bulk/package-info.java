/** Batches and COPY, which claim their connection and send or receive rows piece by piece. */
@NullMarked
package io.pgwire.impl.bulk;

import org.jspecify.annotations.NullMarked;

/** Joins the API to its implementation. Not for applications. */
@NullMarked
package io.pgwire.spi;

import org.jspecify.annotations.NullMarked;

/** Joins the API to its implementation, and has what their modules share. Not for applications. */
@NullMarked
package io.pgwire.spi;

import org.jspecify.annotations.NullMarked;

/** The service that the API loads. Each subpackage uses only those below it in the layering. */
@NullMarked
package io.pgwire.impl;

import org.jspecify.annotations.NullMarked;

/** A web service on Spring Boot that moves money between accounts. */
@NullMarked
package io.pgwire.example.bank;

import org.jspecify.annotations.NullMarked;

package io.pgwire.impl.jit;

import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/**
 * Has a method on the way of every query compiled once, and not again inside each of its callers.
 *
 * <p>Otherwise HotSpot compiles that whole way as a few huge units, and throws one away whenever a
 * rare branch in it is first taken. On few cores, calls then run slowly for many seconds after each
 * change of load. The JDK keeps its own annotation for this to itself, so the build's {@code
 * MethodPadding} makes these methods too long to inline.
 */
@Target(ElementType.METHOD)
@Retention(RetentionPolicy.CLASS)
public @interface NotInlined {}

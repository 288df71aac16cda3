package io.pgwire;

import org.jspecify.annotations.Nullable;

/**
 * A new value of a parameter that the server reports.
 *
 * @param name the parameter, such as {@code TimeZone}
 * @param previous its value before, or null if it had not been reported
 * @param value its value now
 */
public record ParameterChange(String name, @Nullable String previous, String value) {}

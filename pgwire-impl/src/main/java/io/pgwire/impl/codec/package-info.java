/**
 * The binary and text forms of each scalar type, with no I/O. {@code ScalarCodecs} gives the {@code
 * Codec} for a type's name.
 *
 * <p>A conversion is exact or it throws, with these rules:
 *
 * <ul>
 *   <li>Digits of a time below the microsecond are dropped, as by {@code truncatedTo(MICROS)}.
 *   <li>{@code MIN} and {@code MAX} of the date and timestamp classes stand for the infinities, and
 *       {@code LocalTime.MAX} for 24:00.
 *   <li>A conversion to a float gives the nearest one. From a float it takes the digits that it
 *       prints, so 0.1 fits a {@code numeric}.
 *   <li>A {@code String} binds to any type, and the server parses it. Any column reads as a {@code
 *       String}; the types with a codec give the server's text for DateStyle ISO, TimeZone UTC and
 *       IntervalStyle postgres.
 * </ul>
 */
@NullMarked
package io.pgwire.impl.codec;

import org.jspecify.annotations.NullMarked;

/**
 * Spring Boot's auto-configuration of a pool and its transactions. The beans have the types of
 * {@code io.pgwire} and of Spring.
 */
@NullMarked
package io.pgwire.spring;

import org.jspecify.annotations.NullMarked;

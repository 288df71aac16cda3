/**
 * Spring Boot's auto-configuration of a pool and its transactions. Applications use only the beans,
 * whose types are those of {@code io.pgwire} and of Spring.
 */
@NullMarked
package io.pgwire.spring;

import org.jspecify.annotations.NullMarked;

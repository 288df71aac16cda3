package io.pgwire.spring;

import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Inherited;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;
import org.junit.jupiter.api.extension.ExtendWith;
import org.springframework.boot.autoconfigure.ImportAutoConfiguration;
import org.springframework.boot.test.autoconfigure.OverrideAutoConfiguration;
import org.springframework.boot.test.autoconfigure.jdbc.AutoConfigureDataSourceInitialization;
import org.springframework.boot.test.autoconfigure.json.AutoConfigureJson;
import org.springframework.boot.test.context.filter.annotation.TypeExcludeFilters;
import org.springframework.context.annotation.ComponentScan;
import org.springframework.test.context.BootstrapWith;
import org.springframework.test.context.junit.jupiter.SpringExtension;
import org.springframework.transaction.annotation.Transactional;

/**
 * Marks a test of code that uses pgwire, as {@code @JdbcTest} does for JDBC. Its context has
 * pgwire, the migrations and JSON, and only those components that the test imports or includes.
 * Each test method runs in a pgwire transaction that is rolled back.
 *
 * <p>It needs {@code spring-boot-starter-test}, and uses the database that the test's properties or
 * its {@code @ServiceConnection} name.
 */
@Target(ElementType.TYPE)
@Retention(RetentionPolicy.RUNTIME)
@Documented
@Inherited
@BootstrapWith(TestSlice.Bootstrapper.class)
@ExtendWith(SpringExtension.class)
@OverrideAutoConfiguration(enabled = false)
@TypeExcludeFilters(TestSlice.Filter.class)
@Transactional("pgwireTransactionManager")
@AutoConfigureDataSourceInitialization
@AutoConfigureJson
@ImportAutoConfiguration
public @interface PgwireTest {
  /** Properties for the test, each as {@code key=value}. */
  String[] properties() default {};

  /** Selects the application's components that the context should have. */
  ComponentScan.Filter[] includeFilters() default {};
}

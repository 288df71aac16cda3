package io.pgwire.spring;

import org.jspecify.annotations.Nullable;
import org.springframework.boot.SpringBootVersion;
import org.springframework.context.ApplicationContextInitializer;
import org.springframework.context.ConfigurableApplicationContext;

/** Says that Boot 4 is needed, before a class that an older one lacks fails to load. */
final class BootVersionCheck
    implements ApplicationContextInitializer<ConfigurableApplicationContext> {
  @Override
  public void initialize(ConfigurableApplicationContext context) {
    check(SpringBootVersion.getVersion());
  }

  static void check(@Nullable String version) {
    if (version != null && version.matches("[123]\\..*")) {
      throw new IllegalStateException(
          "pgwire-spring-boot needs Spring Boot 4, but this is "
              + version
              + "; upgrade, or depend on pgwire-impl and define a PgPool bean yourself");
    }
  }
}

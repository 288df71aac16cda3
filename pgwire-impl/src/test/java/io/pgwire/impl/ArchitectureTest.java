package io.pgwire.impl;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;

import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import java.util.List;
import org.junit.jupiter.api.Test;

class ArchitectureTest {
  private static final List<String> LAYERS =
      List.of("protocol", "types", "transport", "startup", "engine", "client", "pool");

  private static final JavaClasses MAIN =
      new ClassFileImporter()
          .withImportOption(new ImportOption.DoNotIncludeTests())
          .withImportOption(location -> !location.contains("Test") && !location.contains("/test"))
          .importPackages("io.pgwire");

  @Test
  void eachPackageUsesOnlyThoseBeforeIt() {
    for (int i = 0; i < LAYERS.size() - 1; i++) {
      String[] later =
          LAYERS.stream().skip(i + 1L).map(name -> "io.pgwire.impl." + name).toArray(String[]::new);
      noClasses()
          .that()
          .resideInAPackage("io.pgwire.impl." + LAYERS.get(i))
          .should()
          .dependOnClassesThat()
          .resideInAnyPackage(later)
          .check(MAIN);
    }
  }

  @Test
  void protocolAndTypesHaveNoIoAndNoThreads() {
    noClasses()
        .that()
        .resideInAnyPackage("io.pgwire.impl.protocol", "io.pgwire.impl.types")
        .should()
        .dependOnClassesThat()
        .haveNameMatching(
            "java\\.nio\\.(channels|file)\\..*|java\\.net\\..*Socket|java\\.lang\\.Thread")
        .check(MAIN);
  }
}

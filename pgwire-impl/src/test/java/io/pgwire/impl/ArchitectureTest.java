package io.pgwire.impl;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.domain.JavaPackage;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import io.pgwire.impl.engine.Engine;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.locks.LockSupport;
import org.junit.jupiter.api.Test;

class ArchitectureTest {
  private static final List<String> LAYERS =
      List.of(
          "jit",
          "protocol",
          "sql",
          "codec",
          "types",
          "row",
          "transport",
          "tls",
          "startup",
          "observe",
          "engine",
          "exchange",
          "cache",
          "connection",
          "query",
          "bulk",
          "listen",
          "client",
          "pool");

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
  void everyPackageHasItsPlaceInTheOrderAndInTheManual() throws IOException {
    assertThat(MAIN.getPackage("io.pgwire.impl").getSubpackages())
        .map(JavaPackage::getRelativeName)
        .containsExactlyInAnyOrderElementsOf(LAYERS);
    assertThat(Files.readString(Path.of("../docs/architecture.md")))
        .containsSubsequence(LAYERS.stream().map(name -> "| `" + name + "` |").toList());
  }

  @Test
  void onlyAConnectionReachesItsEngine() {
    noClasses()
        .that()
        .resideOutsideOfPackages("..engine", "..connection")
        .should()
        .dependOnClassesThat()
        .areAssignableTo(Engine.class)
        .check(MAIN);
  }

  @Test
  void messagesAndValuesHaveNoIoAndNoThreads() {
    noClasses()
        .that()
        .resideInAnyPackage("..protocol", "..sql", "..codec", "..types", "..row")
        .should()
        .dependOnClassesThat()
        .haveNameMatching(
            "java\\.nio\\.(channels|file)\\..*|java\\.net\\..*Socket|java\\.lang\\.Thread")
        .check(MAIN);
  }

  /** Java 21 pins a carrier under a monitor or a class initialiser. Later JDKs hide that. */
  @Test
  void nothingCanPinACarrier() {
    assertThat(Pinning.violations(MAIN)).isEmpty();
  }

  @Test
  void thePinningRuleFindsEachKind() {
    JavaClasses sample = new ClassFileImporter().importClasses(Pins.class);
    assertThat(Pinning.violations(sample))
        .map(violation -> violation.substring(violation.indexOf(": ") + 2))
        .containsExactlyInAnyOrder(
            "synchronized method",
            "synchronized block",
            "native method",
            "uses java.lang.Object.wait",
            "uses java.lang.ThreadLocal",
            "computes inside a concurrent map's monitor",
            "initialiser reaches java.util.concurrent.locks.LockSupport.park");
  }

  /** Is only read, never run. */
  @SuppressWarnings({"unused", "WaitNotInLoop", "UnnecessarilySynchronized"})
  private static final class Pins {
    static final boolean PARKED = park();

    static boolean park() {
      LockSupport.park();
      return true;
    }

    synchronized void method(ThreadLocal<String> local) {}

    native void foreign();

    void block(ConcurrentHashMap<String, String> map) throws InterruptedException {
      synchronized (this) {
        wait();
      }
      map.computeIfAbsent("", String::strip);
    }
  }
}

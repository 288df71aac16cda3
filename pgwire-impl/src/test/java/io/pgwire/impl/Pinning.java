package io.pgwire.impl;

import com.tngtech.archunit.core.domain.JavaAccess;
import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.domain.JavaCodeUnit;
import com.tngtech.archunit.core.domain.JavaCodeUnitAccess;
import com.tngtech.archunit.core.domain.JavaModifier;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.regex.Pattern;
import java.util.spi.ToolProvider;

/** Finds what could hold a virtual thread on its carrier, or tie state to a thread. */
final class Pinning {
  private static final Pattern BANNED_TYPE =
      Pattern.compile(
          "java\\.lang\\.(Inheritable)?ThreadLocal|.*\\.Unsafe|java\\.lang\\.foreign\\..*");

  private static final Pattern BANNED_CALL =
      Pattern.compile(
          ".*\\.(wait|loadLibrary)|java\\.lang\\.(System|Runtime)\\.load|java\\.util\\.Collections\\.synchronized.*");

  /** Calls of the JDK that may park or do I/O, or run code that we do not know. */
  private static final Pattern BLOCKING =
      Pattern.compile(
          "java\\.util\\.concurrent\\..*\\.(lock|park|await|acquire|take|join).*"
              + "|java\\.util\\.concurrent\\..*(Future\\.get|Queue\\.put)"
              + "|java\\.lang\\.Thread\\.(sleep|join)|java\\.lang\\.System\\.getLogger"
              + "|java\\.lang\\.System\\$Logger\\.log|java\\.util\\.ServiceLoader\\..*"
              + "|java\\.nio\\.(channels\\..*|file\\.Files\\..*)|java\\.io\\.(File)?(In|Out)putStream\\..*"
              + "|java\\.net\\.(.*Socket\\..*|InetAddress\\.get(All)?ByName)|java\\.security\\.SecureRandom\\..*");

  /** A concurrent map runs the function of these inside a monitor. */
  private static final Pattern COMPUTING =
      Pattern.compile("java\\.util\\.(concurrent\\.Concurrent\\w*)?Map\\.(compute\\w*|merge)");

  private final JavaClasses classes;
  private final Set<String> found = new TreeSet<>();

  private Pinning(JavaClasses classes) {
    this.classes = classes;
  }

  /** Returns lines of the form {@code where: what}. */
  static Set<String> violations(JavaClasses classes) {
    Pinning rule = new Pinning(classes);
    classes.forEach(rule::check);
    rule.findSynchronizedBlocks();
    return rule.found;
  }

  private void check(JavaClass type) {
    type.getDirectDependenciesFromSelf().stream()
        .map(dependency -> dependency.getTargetClass().getName())
        .filter(BANNED_TYPE.asMatchPredicate())
        .forEach(name -> found.add(type.getName() + ": uses " + name));
    // A field may be declared as a plain Map, so any class that makes a concurrent one counts.
    boolean concurrent =
        type.getDirectDependenciesFromSelf().stream()
            .anyMatch(
                dependency ->
                    dependency.getTargetClass().getSimpleName().matches("Concurrent\\w*Map"));
    for (JavaCodeUnit unit : type.getCodeUnits()) {
      addIf(unit.getModifiers().contains(JavaModifier.SYNCHRONIZED), unit, "synchronized method");
      addIf(unit.getModifiers().contains(JavaModifier.NATIVE), unit, "native method");
      for (JavaAccess<?> access : unit.getAccessesFromSelf()) {
        String name = nameOf(access);
        addIf(BANNED_CALL.matcher(name).matches(), unit, "uses " + name);
        addIf(
            concurrent && COMPUTING.matcher(name).matches(),
            unit,
            "computes inside a concurrent map's monitor");
      }
    }
    type.getStaticInitializer().ifPresent(unit -> follow(unit, unit, new HashSet<>()));
  }

  /** Follows an initialiser's calls through our own code, overriding methods aside. */
  private void follow(JavaCodeUnit initialiser, JavaCodeUnit unit, Set<JavaCodeUnit> seen) {
    if (!classes.contain(unit.getOwner().getName()) || !seen.add(unit)) {
      return;
    }
    for (JavaAccess<?> access : unit.getAccessesFromSelf()) {
      if (access instanceof JavaCodeUnitAccess<?> call) {
        addIf(
            BLOCKING.matcher(nameOf(call)).matches(),
            initialiser,
            "initialiser reaches " + nameOf(call));
        call.getTarget().resolveMember().ifPresent(next -> follow(initialiser, next, seen));
      }
    }
  }

  /** ArchUnit does not see single instructions, so the JDK's disassembler looks for these. */
  private void findSynchronizedBlocks() {
    List<String> arguments = new ArrayList<>(List.of("-c", "-p"));
    classes.forEach(type -> arguments.add(type.getSource().orElseThrow().getUri().toString()));
    StringWriter listing = new StringWriter();
    PrintWriter out = new PrintWriter(listing);
    if (ToolProvider.findFirst("javap")
            .orElseThrow()
            .run(out, out, arguments.toArray(String[]::new))
        != 0) {
      throw new AssertionError("javap failed: " + listing);
    }
    String source = "";
    for (String line : listing.toString().lines().toList()) {
      if (line.startsWith("Compiled from")) {
        source = line;
      } else if (line.endsWith(": monitorenter")) {
        found.add(source + ": synchronized block");
      }
    }
  }

  private void addIf(boolean violated, JavaCodeUnit unit, String what) {
    if (violated) {
      found.add(unit.getFullName() + ": " + what);
    }
  }

  private static String nameOf(JavaAccess<?> access) {
    return access.getTargetOwner().getName() + "." + access.getName();
  }
}

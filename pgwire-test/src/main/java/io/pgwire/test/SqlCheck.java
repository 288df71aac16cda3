package io.pgwire.test;

import static java.util.Objects.requireNonNull;

import io.pgwire.PgConnection;
import io.pgwire.PgPool;
import io.pgwire.impl.client.ConnectionHandle;
import io.pgwire.impl.connection.ConnectionAccess;
import io.pgwire.impl.engine.Deadline;
import io.pgwire.impl.observe.Log;
import java.time.Duration;
import java.util.Collection;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.stream.Stream;
import org.objectweb.asm.tree.ClassNode;
import org.objectweb.asm.tree.MethodNode;

/**
 * Checks an application's SQL against a database's schema, without running it. It finds each call
 * of {@code sql} and {@code batch} in the compiled classes, has the server describe the statement,
 * and applies pgwire's own rules and the pool's codecs to the arguments' static types and to {@code
 * as(...)}.
 *
 * {@snippet :
 * SqlCheck.of(db).packages("com.shop").verify();
 * }
 *
 * <p>It is immutable: each method returns a new one.
 */
public final class SqlCheck {
  /**
   * What a check without findings has seen. Each entry starts with a place such as {@code
   * Orders.java:31}.
   *
   * @param checked the calls whose SQL the server has accepted
   * @param unchecked what could not be known, wholly or in part, with the reason
   * @param warnings the nullable columns that are read into a primitive
   */
  public record Report(int checked, List<String> unchecked, List<String> warnings) {
    /** Copies the lists. */
    public Report {
      unchecked = List.copyOf(unchecked);
      warnings = List.copyOf(warnings);
    }

    /** Returns a count, and then a line for each entry. */
    @Override
    public String toString() {
      StringBuilder text = new StringBuilder("statements checked: " + checked);
      unchecked.forEach(entry -> text.append("\nunchecked: ").append(entry));
      warnings.forEach(entry -> text.append("\nwarning: ").append(entry));
      return text.toString();
    }
  }

  private final PgPool db;
  private final List<String> packages;
  private final List<String> exemptions;

  private SqlCheck(PgPool db, List<String> packages, List<String> exemptions) {
    this.db = db;
    this.packages = packages;
    this.exemptions = exemptions;
  }

  /** Starts a check against the schema that a pool's sessions see. */
  public static SqlCheck of(PgPool db) {
    return new SqlCheck(requireNonNull(db, "db"), List.of(), List.of());
  }

  /**
   * Adds packages, with those below them. Their classes come from the thread's context class
   * loader.
   */
  public SqlCheck packages(String... names) {
    for (String name : names) {
      if (!name.matches("\\p{javaJavaIdentifierPart}+(\\.\\p{javaJavaIdentifierPart}+)*")) {
        throw new IllegalArgumentException(
            '"' + name + "\" is no package; give a name such as com.shop");
      }
    }
    return new SqlCheck(
        db, Stream.concat(packages.stream(), Stream.of(names)).toList(), exemptions);
  }

  /**
   * Leaves out methods with their lambdas, or classes with their nested ones. The report lists
   * their calls as unchecked.
   *
   * @param names each as {@code Orders.search}, {@code Orders} or {@code com.shop.Orders.search}
   */
  public SqlCheck except(String... names) {
    return new SqlCheck(
        db, packages, Stream.concat(exemptions.stream(), Stream.of(names)).toList());
  }

  /**
   * Runs the check, and logs each warning.
   *
   * @throws AssertionError with every finding; or if it finds no statement at all, a package has no
   *     class, or an exemption fits no statement
   * @throws IllegalStateException if a class file is damaged
   */
  public Report verify() {
    if (!ConnectionHandle.class
        .getModule()
        .isExported(ConnectionHandle.class.getPackageName(), SqlCheck.class.getModule())) {
      throw new IllegalStateException(
          "the SQL check needs pgwire on the class path; with Maven, give Surefire <useModulePath>false</useModulePath>");
    }
    ClassLoader loader = ClassFiles.loader();
    Map<String, ClassNode> classes = new TreeMap<>();
    for (String name : packages) {
      Collection<ClassNode> found = ClassFiles.read(name, loader);
      if (found.isEmpty()) {
        throw new AssertionError(
            "the SQL check finds no class, and so no statement, in the package "
                + name
                + "; check its name");
      }
      found.stream().filter(each -> !isTest(each)).forEach(each -> classes.put(each.name, each));
    }
    try (PgConnection connection = borrow()) {
      if (!(connection instanceof ConnectionHandle handle)) {
        throw new IllegalArgumentException(
            "the SQL check needs a pool whose borrow() gives a connection of pgwire's own");
      }
      Report report =
          handle.withAccess(
              Deadline.after(Duration.ZERO),
              access -> check(classes.values(), new StaticTypes(loader), access));
      report.warnings().forEach(Log::warn);
      return report;
    }
  }

  /** A test's own SQL is run anyway, and may be wrong on purpose. */
  private static boolean isTest(ClassNode owner) {
    return owner.methods.stream()
        .flatMap(method -> Stream.ofNullable(method.visibleAnnotations))
        .flatMap(List::stream)
        .anyMatch(annotation -> String.valueOf(annotation.desc).startsWith("Lorg/junit/"));
  }

  /** On another thread, since Spring's pool refuses it in a test's transaction. */
  private PgConnection borrow() {
    try {
      return CompletableFuture.supplyAsync(db::borrow, Thread::startVirtualThread).join();
    } catch (CompletionException e) {
      throw e.getCause() instanceof RuntimeException failure ? failure : e;
    }
  }

  private Report check(Collection<ClassNode> classes, StaticTypes types, ConnectionAccess access) {
    Results results = new Results();
    Set<String> temporary = RunTimeObjects.temporaryIn(classes);
    Set<String> unused = new LinkedHashSet<>(exemptions);
    int statements = 0;
    for (ClassNode owner : classes) {
      RunTimeObjects objects = RunTimeObjects.of(owner, temporary);
      for (var method : MethodCalls.of(owner, types).entrySet()) {
        MethodCalls found = method.getValue();
        List<String> exempting =
            exemptions.stream().filter(name -> exempts(name, owner, method.getKey())).toList();
        statements += found.calls().size();
        found.unchecked().forEach(results::unchecked);
        if (exempting.isEmpty()) {
          new MethodCheck(sql -> new DryRun(access, objects, sql), results).check(found);
        } else {
          exempting.forEach(unused::remove);
          found.calls().forEach(call -> results.unchecked(call.place, "it is exempt"));
        }
      }
    }
    if (statements == 0) {
      throw new AssertionError(
          "the SQL check finds no statement in the packages "
              + packages
              + "; name those that call sql() or batch()");
    } else if (!unused.isEmpty()) {
      throw new AssertionError(
          "no method with a statement fits the exemptions "
              + unused
              + "; write them as Orders.search, or remove them");
    }
    return results.report();
  }

  private static boolean exempts(String name, ClassNode owner, MethodNode method) {
    String path = "." + owner.name.replaceAll("[/$]", ".") + "." + method.name + ".";
    return name.matches("(.*\\.)?\\p{Lu}.*") && path.contains("." + name.replace('$', '.') + ".");
  }
}

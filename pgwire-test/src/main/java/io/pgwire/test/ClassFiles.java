package io.pgwire.test;

import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.net.JarURLConnection;
import java.net.URISyntaxException;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Stream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;
import org.jspecify.annotations.Nullable;
import org.objectweb.asm.ClassReader;
import org.objectweb.asm.tree.ClassNode;

/** Reads the classes of a package and of those below it, from folders and jars. */
final class ClassFiles {
  private static final int MAGIC = 0xCAFEBABE;

  private final String folder;

  /** By entry name. As for a class loader, the first of a name counts. */
  private final Map<String, ClassNode> classes = new TreeMap<>();

  private ClassFiles(String packageName) {
    this.folder = packageName.replace('.', '/') + "/";
  }

  static ClassLoader loader() {
    ClassLoader loader = Thread.currentThread().getContextClassLoader();
    return loader == null ? ClassLoader.getSystemClassLoader() : loader;
  }

  static Collection<ClassNode> read(String packageName, ClassLoader loader) {
    ClassFiles files = new ClassFiles(packageName);
    try {
      for (Path place : files.places(loader)) {
        if (Files.isDirectory(place)) {
          files.readFolder(place);
        } else {
          files.readJar(place);
        }
      }
    } catch (IOException | URISyntaxException e) {
      throw new IllegalStateException("cannot read the classes of " + packageName + ": " + e, e);
    }
    return files.classes.values();
  }

  /** Returns the package's folders, and the jars that may have it. */
  private Set<Path> places(ClassLoader loader) throws IOException, URISyntaxException {
    Set<Path> places = new LinkedHashSet<>();
    for (URL url : Collections.list(loader.getResources(folder))) {
      places.add(
          Path.of(
              (url.openConnection() instanceof JarURLConnection jar ? jar.getJarFileURL() : url)
                  .toURI()));
    }
    // A loader does not find the package in a jar that has no entries for folders.
    List<Path> classPath = new ArrayList<>();
    for (ClassLoader each = loader; each != null; each = each.getParent()) {
      for (URL url : each instanceof URLClassLoader withUrls ? withUrls.getURLs() : new URL[0]) {
        if (url.getProtocol().equals("file")) {
          classPath.add(Path.of(url.toURI()));
        }
      }
    }
    Stream.of(System.getProperty("java.class.path", "").split(File.pathSeparator, -1))
        .map(Path::of)
        .forEach(classPath::add);
    classPath.stream()
        .filter(path -> path.toString().endsWith(".jar") && Files.isRegularFile(path))
        .forEach(places::add);
    return places;
  }

  private void readFolder(Path root) throws IOException {
    try (Stream<Path> files = Files.walk(root)) {
      for (Path file : files.filter(path -> path.toString().endsWith(".class")).toList()) {
        add(
            folder + root.relativize(file).toString().replace(File.separatorChar, '/'),
            Files.readAllBytes(file),
            file.toString());
      }
    }
  }

  private void readJar(Path path) throws IOException {
    try (ZipFile jar = new ZipFile(path.toFile())) {
      for (ZipEntry entry :
          jar.stream()
              .filter(
                  each -> each.getName().startsWith(folder) && each.getName().endsWith(".class"))
              .toList()) {
        try (InputStream in = jar.getInputStream(entry)) {
          add(entry.getName(), in.readAllBytes(), entry.getName() + " in " + path);
        }
      }
    } catch (IOException e) {
      throw new IOException(path + ": " + e.getMessage(), e);
    }
  }

  private void add(String name, byte[] bytes, String place) {
    classes.computeIfAbsent(name, same -> parse(bytes, place));
  }

  static ClassNode parse(byte[] bytes, String place) {
    if (bytes.length < 4 || ByteBuffer.wrap(bytes).getInt() != MAGIC) {
      throw damaged(place, null);
    }
    try {
      ClassNode node = new ClassNode();
      new ClassReader(bytes).accept(node, ClassReader.SKIP_FRAMES);
      return node;
    } catch (RuntimeException
        | OutOfMemoryError
        | StackOverflowError e) { // ASM believes each length that it reads
      if (String.valueOf(e.getMessage()).startsWith("Unsupported class file major version")) {
        throw new IllegalStateException(
            "the class file "
                + place
                + " is for a newer Java; add a newer org.ow2.asm:asm-analysis to the tests",
            e);
      }
      throw damaged(place, e);
    }
  }

  static IllegalStateException damaged(String place, @Nullable Throwable cause) {
    return new IllegalStateException(
        "the class file " + place + " is damaged; clean and build it again", cause);
  }
}

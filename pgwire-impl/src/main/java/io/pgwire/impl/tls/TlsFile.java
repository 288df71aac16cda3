package io.pgwire.impl.tls;

import io.pgwire.PgException;
import io.pgwire.config.TextFiles;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.cert.CertificateFactory;
import java.security.cert.X509CRL;
import java.security.cert.X509Certificate;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** A file of certificates, keys or revocation lists. Its content tells PEM from DER. */
record TlsFile(String option, Path path) {
  private static final Pattern PEM =
      Pattern.compile("-----BEGIN ([A-Z0-9 ]+)-----(.*?)(-----END \\1-----|\\z)", Pattern.DOTALL);
  private static final Pattern HEADER = Pattern.compile("(?m)^\\s*([\\w-]+):(.*)$");

  /**
   * A PEM block, or all of a binary file, which has an empty label.
   *
   * @param dekInfo the cipher and the IV, if OpenSSL's traditional encryption was used
   */
  @SuppressWarnings("ArrayRecordComponent") // never compared
  record Block(String label, @Nullable String dekInfo, byte[] der) {}

  /** Work on the file's content. */
  interface Reading<T> {
    T run() throws IOException, GeneralSecurityException;
  }

  static TlsFile named(String option, String path) {
    try {
      return new TlsFile(option, Path.of(path));
    } catch (InvalidPathException e) {
      throw new PgException("28000", option + " is not a path: " + e.getReason(), e);
    }
  }

  /** Returns the file that the user named, or else libpq's default one if it exists. */
  static Optional<TlsFile> find(String option, @Nullable String given, String defaultName) {
    if (given != null) {
      return Optional.of(named(option, given));
    }
    Path path = defaultDirectory().resolve(defaultName);
    return Files.exists(path) ? Optional.of(new TlsFile(option, path)) : Optional.empty();
  }

  static Path defaultDirectory() {
    String home = System.getProperty("user.home");
    return System.getProperty("os.name").startsWith("Windows")
        ? Path.of(System.getenv().getOrDefault("APPDATA", home), "postgresql")
        : Path.of(System.getenv().getOrDefault("HOME", home), ".postgresql");
  }

  /** Returns the blocks whose label ends as given, of which there is at least one. */
  List<Block> blocks(String label) {
    List<Block> blocks = attempt(() -> read(label));
    if (blocks.isEmpty()) {
      throw problem("it is not DER, and has no PEM block of type " + label, null);
    }
    return blocks;
  }

  private List<Block> read(String label) throws IOException {
    byte[] bytes = Files.readAllBytes(path);
    if (bytes.length > 1
        && bytes[0] == Der.SEQUENCE
        && (bytes[1] < 0 || bytes[1] == bytes.length - 2)) {
      return List.of(new Block("", null, bytes));
    }
    List<Block> blocks = new ArrayList<>();
    for (Matcher pem = PEM.matcher(TextFiles.read(path)); pem.find(); ) {
      if (pem.group(3).isEmpty()) {
        throw new IOException("its " + pem.group(1) + " has no END line");
      }
      if (pem.group(1).endsWith(label)) {
        blocks.add(block(pem.group(1), pem.group(2)));
      }
    }
    return blocks;
  }

  private static Block block(String label, String body) {
    String dekInfo = null;
    Matcher header = HEADER.matcher(body);
    while (header.find()) {
      if (header.group(1).equals("DEK-Info")) {
        dekInfo = header.group(2).strip();
      }
    }
    return new Block(label, dekInfo, Base64.getMimeDecoder().decode(header.replaceAll("")));
  }

  List<X509Certificate> certificates() {
    return blocks("CERTIFICATE").stream()
        .map(block -> attempt(() -> (X509Certificate) x509().generateCertificate(open(block))))
        .toList();
  }

  List<X509CRL> revocationLists() {
    return blocks("X509 CRL").stream()
        .map(block -> attempt(() -> (X509CRL) x509().generateCRL(open(block))))
        .toList();
  }

  private static CertificateFactory x509() throws GeneralSecurityException {
    return CertificateFactory.getInstance("X.509");
  }

  private static ByteArrayInputStream open(Block block) {
    return new ByteArrayInputStream(block.der());
  }

  /** Runs the work, and reports its failure as this file's. */
  <T> T attempt(Reading<T> work) {
    try {
      return work.run();
    } catch (NoSuchFileException e) {
      throw problem("it does not exist", e);
    } catch (AccessDeniedException e) {
      throw problem("this user may not read it", e);
    } catch (IOException | GeneralSecurityException | IllegalArgumentException e) {
      throw problem(Objects.requireNonNullElse(e.getMessage(), e.toString()), e);
    }
  }

  PgException problem(String reason, @Nullable Throwable cause) {
    return new PgException("28000", "cannot use " + this + ": " + reason, cause);
  }

  @Override
  public String toString() {
    return option + " \"" + path + "\"";
  }
}

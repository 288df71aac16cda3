package io.pgwire.spring;

import static java.util.stream.Collectors.joining;

import io.pgwire.impl.observe.Log;
import java.util.Set;
import java.util.stream.IntStream;
import org.springframework.boot.context.properties.source.ConfigurationPropertyName;
import org.springframework.boot.context.properties.source.ConfigurationPropertyName.Form;
import org.springframework.boot.context.properties.source.ConfigurationPropertySource;
import org.springframework.boot.context.properties.source.ConfigurationPropertySources;
import org.springframework.boot.context.properties.source.IterableConfigurationPropertySource;
import org.springframework.core.env.Environment;
import org.springframework.core.env.PropertySource;

/** Warns of each property under {@code pgwire} that nothing reads. */
final class UnknownProperties {
  private static final ConfigurationPropertyName ROOT =
      ConfigurationPropertyName.of(PgwireProperties.PREFIX);
  private static final Set<String> OF_ANY_DATABASE = Set.of("url", "username", "password");
  private static final Set<String> OF_THE_ROOT = Set.of("enabled", "translateexceptions");

  private UnknownProperties() {}

  static void warn(Environment environment) {
    for (ConfigurationPropertySource source : ConfigurationPropertySources.get(environment)) {
      if (source instanceof IterableConfigurationPropertySource names) {
        boolean ofSystem =
            source.getUnderlyingSource() instanceof PropertySource<?> underlying
                && underlying.getName().startsWith("system");
        names.stream().filter(ROOT::isAncestorOf).forEach(name -> check(name, ofSystem));
      }
    }
  }

  /** Others set variables too, as Kubernetes does for a service, so only an option counts there. */
  private static void check(ConfigurationPropertyName name, boolean ofSystem) {
    boolean isNamed =
        name.getElement(1, Form.UNIFORM).equals("databases") && name.getNumberOfElements() > 3;
    int start = isNamed ? 3 : 1;
    String key = PgwireProperties.uniform(name.subName(start).toString());
    if (name.getElement(start, Form.UNIFORM).equals("options")
        || OF_ANY_DATABASE.contains(key)
        || (!isNamed && OF_THE_ROOT.contains(key))) {
      return;
    }
    String written =
        IntStream.range(0, name.getNumberOfElements())
            .mapToObj(index -> name.getElement(index, Form.ORIGINAL))
            .collect(joining("."));
    var option = PgwireProperties.findOption(key);
    if (option.isPresent() && !(ofSystem && key.equals("port"))) {
      Log.warn(
          "%s has no effect; write %s.options.%s"
              .formatted(written, name.chop(start), option.get().name()));
    } else if (!ofSystem) {
      Log.warn(written + " has no effect, since pgwire has no such property");
    }
  }
}

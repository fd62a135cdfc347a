"""The rolling-stock and running-path files of railtoolkit.org, as YAML or JSON."""

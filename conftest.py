pytest_plugins = ["cascade_verify.suite.plugin"]

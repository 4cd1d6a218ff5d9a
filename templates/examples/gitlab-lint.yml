# For .gitlab-ci.yml: checks a merge request offline, and live DNS on the default branch.
# It needs no secret. Set the CI/CD variable DOMTOOL_SOURCE to a git URL of domtool.
dns:
  image: debian:stable-slim
  rules:
    - if: $CI_PIPELINE_SOURCE == "merge_request_event"
      variables: {LINT_MODE: --offline}
    - if: $CI_COMMIT_BRANCH == $CI_DEFAULT_BRANCH
      variables: {LINT_MODE: --wait=10m}
  before_script:
    - apt-get update && apt-get install -y ca-certificates git make
    - git clone --depth 1 "$DOMTOOL_SOURCE" /tmp/domtool
    - make -C /tmp/domtool -j"$(nproc)" deps install
  script:
    - domtool lint "$LINT_MODE" --format junit -o domtool.xml
  artifacts:
    when: always
    reports:
      junit: domtool.xml

use super::Frontend;
pub(super) static FRONTEND: Frontend = Frontend {
    extension: "es",
    resemblance: |_| 0,
    flags: &[],
    parse: |_, _| Err(crate::Diagnostic::error("EisenScript is not built yet").into()),
};

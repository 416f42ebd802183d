
#if defined(__GNUC__)
#define AEGIS_AUTHZ_MUST_USE __attribute__((warn_unused_result))
#else
#define AEGIS_AUTHZ_MUST_USE
#endif

/* The slice that leaves an optional argument out. */
#define AEGIS_AUTHZ_NONE aegis_authz_bytes(NULL, 0)

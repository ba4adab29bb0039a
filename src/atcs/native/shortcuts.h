/* The common case of a few of the calls that mypyc's code makes most, inline. Any other case makes the call itself. */
#if defined(__GNUC__) && !defined(Py_GIL_DISABLED) && !defined(ATCS_SHORTCUTS)
#define ATCS_SHORTCUTS
#include <structmember.h>

#define ALWAYS static inline __attribute__((always_inline))

/* A record's field. Each place in the code remembers where it last found one, as CPython's own interpreter does.
   No two types have one version, and a type that is changed loses its own. */
typedef struct {
    unsigned int version;
    int offset;
    PyObject *name;
} Field;

static __attribute__((noinline)) PyObject *find_field(PyObject *object, PyObject *name, Field *field) {
    PyTypeObject *type = Py_TYPE(object);
    if (type->tp_getattro == PyObject_GenericGetAttr && PyUnicode_CheckExact(name)) {
        PyObject *found = _PyType_Lookup(type, name);
        if (found && Py_IS_TYPE(found, &PyMemberDescr_Type) && type->tp_version_tag) {
            PyMemberDef *member = ((PyMemberDescrObject *)found)->d_member;
            if (member->type == T_OBJECT_EX && !(member->flags & ~READONLY)
                && PyType_IsSubtype(type, PyDescr_TYPE(found))) {
                field->version = type->tp_version_tag;
                field->offset = (int)member->offset;
                Py_XSETREF(field->name, Py_NewRef(name));
            }
        }
    }
    return PyObject_GetAttr(object, name);
}

ALWAYS PyObject *get_field(PyObject *object, PyObject *name, Field *field) {
    if (likely(field->name == name && field->version == Py_TYPE(object)->tp_version_tag)) {
        PyObject *value = *(PyObject **)((char *)object + field->offset);
        if (likely(value != NULL))
            return Py_NewRef(value);
    }
    return find_field(object, name, field);
}

/* The same few numbers, above all the time, become objects again and again. */
__attribute__((weak)) struct {
    CPyTagged number;
    PyObject *object;
} atcs_numbers[256];

ALWAYS PyObject *number_object(CPyTagged number) {
    if (unlikely(CPyTagged_CheckLong(number)))
        return CPyTagged_StealAsObject(number);
    __typeof__(&atcs_numbers[0]) kept = &atcs_numbers[(number >> 1) & 255];
    if (kept->number != number || kept->object == NULL) {
        Py_XSETREF(kept->object, CPyTagged_StealAsObject(number));
        kept->number = number;
    }
    return Py_NewRef(kept->object);
}

ALWAYS int is_in(PyObject *list, CPyTagged index) {
    return CPyTagged_CheckShort(index) && (size_t)CPyTagged_ShortAsSsize_t(index) < (size_t)PyList_GET_SIZE(list);
}

ALWAYS PyObject *list_item(PyObject *list, CPyTagged index) {
    return likely(is_in(list, index)) ? Py_NewRef(PyList_GET_ITEM(list, index >> 1)) : CPyList_GetItem(list, index);
}

ALWAYS PyObject *borrowed_item(PyObject *list, CPyTagged index) {
    return likely(is_in(list, index)) ? PyList_GET_ITEM(list, index >> 1) : CPyList_GetItemBorrow(list, index);
}

ALWAYS int is_true(PyObject *object) {
    return object == Py_True ? 1 : object == Py_False || object == Py_None ? 0 : PyObject_IsTrue(object);
}

ALWAYS double as_double(PyObject *object) {
    return likely(PyFloat_CheckExact(object)) ? PyFloat_AS_DOUBLE(object) : PyFloat_AsDouble(object);
}

ALWAYS Py_ssize_t dict_size(PyObject *dict) {
    return likely(PyDict_Check(dict)) ? PyDict_GET_SIZE(dict) : PyDict_Size(dict);
}

ALWAYS double float_of(CPyTagged number) {
    return likely(CPyTagged_CheckShort(number)) ? (double)CPyTagged_ShortAsSsize_t(number) : CPyFloat_FromTagged(number);
}

/* Errors and very large numbers are rare, so their code is kept out of the way. A tick only just fits in the cache. */
#define RARE(function) extern __typeof__(function) function __attribute__((cold))
RARE(CPy_AddTraceback);
RARE(CPy_AttributeError);
RARE(CPy_TypeError);
RARE(CPy_TypeErrorTraceback);
RARE(CPyTagged_IsLt_);
RARE(CPyTagged_IsEq_);

#undef CPyObject_GetAttr
#define CPyObject_GetAttr(object, name) ({ static Field field; get_field(object, name, &field); })
#define CPyTagged_StealAsObject number_object
#define CPyList_GetItem list_item
#define CPyList_GetItemShort list_item
#define CPyList_GetItemBorrow borrowed_item
#define CPyList_GetItemShortBorrow borrowed_item
#define PyObject_IsTrue is_true
#define PyFloat_AsDouble as_double
#define CPyFloat_FromTagged float_of
#define PyDict_Size dict_size
#endif
